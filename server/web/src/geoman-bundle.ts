/** Leaflet Geoman, bundled apart: only the plan's editor loads it. It attaches itself to the page's Leaflet. */
import "@geoman-io/leaflet-geoman-free";
import "@geoman-io/leaflet-geoman-free/dist/leaflet-geoman.css";
