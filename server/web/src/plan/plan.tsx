/** One floor, with people on it: live, replayed, or as evidence. It fills a flex parent, or is 16rem high. */
import L from "leaflet";
import { useEffect, useRef } from "preact/hooks";
import { allPages, api, unwrap } from "../api";
import { layoutVersion } from "../feed";
import { useFetched } from "../fetched";
import { drawFloor, roomOutlines } from "./floor";
import { alerted, latLngs, type Marker, Markers, type Trail } from "./markers";
import { around, Viewport } from "./viewport";

export type { Marker, Trail };

/** How much of a large floor is shown around someone who is followed. */
const FOLLOW_SPAN_M = 60;
const CLOSE_UP_MARGIN_M = 4;

interface Props {
  floorId: number;
  markers: Marker[];
  /** A path, drawn as a line. */
  trail?: Trail;
  /** The id of the marker that gets a full label, its circle and its own trail. */
  selected?: number;
  /** Keep the selected marker in view. */
  follow?: boolean;
  /** Start close to the trail and the markers, not with the whole floor. */
  closeUp?: boolean;
  /** Markers jump instead of gliding, as a replay needs. */
  jump?: boolean;
  /** Enlarges dots and words, for reading from afar. */
  scale?: number;
}

interface View {
  map: L.Map;
  framing: Viewport;
  markers: Markers;
  trail: L.Polyline;
  movedAt: number;
}

export function Plan({ floorId, markers, trail, selected, follow, closeUp, jump, scale = 1 }: Props) {
  const { value, problem } = useFetched(`${floorId}/${layoutVersion.value}`, () =>
    Promise.all([
      unwrap(api.GET("/api/v1/floors/{id}", { params: { path: { id: floorId } } })),
      allPages(api.GET("/api/v1/beacons")),
    ]),
  );
  const container = useRef<HTMLDivElement>(null);
  const view = useRef<View | null>(null);
  const followed = follow ? markers.find((marker) => marker.id === selected) : undefined;

  useEffect(() => {
    if (!value || !container.current) return;
    const [floor, beacons] = value;
    const map = L.map(container.current, {
      crs: L.CRS.Simple,
      attributionControl: false,
      zoomControl: false,
      zoomAnimation: false,
      zoomSnap: 0,
      minZoom: -8,
      maxZoom: 7,
      trackResize: false,
    }).setView([0, 0], 0);
    L.control.zoom({ position: "topright" }).addTo(map);
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    const own = beacons.filter((beacon) => beacon.floor_id === floorId);
    let bounds = drawFloor(map, floor, own, scale).getBounds();
    if (!bounds.isValid() || (followed && bounds.getEast() - bounds.getWest() > FOLLOW_SPAN_M)) {
      const { x, y } = followed ?? markers[0] ?? { x: 0, y: 0 };
      bounds = around([[y, x]], FOLLOW_SPAN_M / 2);
    }
    if (closeUp && markers.length)
      bounds = around([...latLngs(trail ?? []), ...places(markers)], CLOSE_UP_MARGIN_M);
    const current = {
      map,
      framing: new Viewport(map, bounds),
      markers: new Markers(map, roomOutlines(floor), scale),
      trail: L.polyline([], { className: "trail given", interactive: false }).addTo(map),
      movedAt: 0,
    };
    view.current = current;

    // Markers glide from one position to the next, but must jump when the view does.
    map.on("zoomstart viewreset", () => {
      container.current?.classList.remove("gliding");
      current.movedAt = performance.now();
    });
    const fit = () => current.framing.resized();
    const resizing = new ResizeObserver(fit);
    resizing.observe(container.current);
    fit();
    return () => {
      resizing.disconnect();
      view.current = null;
      map.remove();
    };
  }, [value, scale]);

  useEffect(() => {
    const current = view.current;
    if (!current) return;
    if (followed) current.map.panInside([followed.y, followed.x], { padding: [32, 32], animate: false });
    else current.framing.keepInView(places(markers.filter(alerted)));
    const settled = performance.now() - current.movedAt > 200;
    container.current?.classList.toggle("gliding", settled && !jump && !current.markers.crowded);
    current.markers.show(markers, selected);
  }, [value, scale, markers, selected]);

  useEffect(() => {
    view.current?.trail.setLatLngs(latLngs(trail ?? []));
  }, [value, scale, trail]);

  return (
    <div class="plan" style={{ "--scale": scale }}>
      <div ref={container} />
      {!value && problem && <p class="empty">The floor plan cannot be loaded. {problem}</p>}
    </div>
  );
}

function places(markers: Marker[]): L.LatLngTuple[] {
  return markers.map(({ x, y }) => [y, x]);
}
