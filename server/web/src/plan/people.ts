/** The plan's layer of people: live, replayed, or as evidence. */
import L from "leaflet";
import { useEffect, useRef } from "preact/hooks";
import { alerted, latLngs, type Marker, Markers, type Trail } from "./markers";
import { usePlan } from "./plan";
import { around, Viewport } from "./viewport";

/** How much of a large floor is shown around someone who is followed. */
const FOLLOW_SPAN_M = 60;
const CLOSE_UP_MARGIN_M = 4;
const SETTLED_MS = 200;

interface Props {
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
}

export function People({ markers, trail, selected, follow, closeUp, jump }: Props) {
  const { map, bounds, rooms, scale } = usePlan();
  const layers = useRef<{ viewport: Viewport; markers: Markers; trail: L.Polyline } | null>(null);
  const movedAt = useRef(0);
  const followed = follow ? markers.find((marker) => marker.id === selected) : undefined;

  function firstView(): L.LatLngBounds {
    if (closeUp && markers.length)
      return around([...latLngs(trail ?? []), ...places(markers)], CLOSE_UP_MARGIN_M);
    if (bounds.isValid() && !(followed && bounds.getEast() - bounds.getWest() > FOLLOW_SPAN_M)) return bounds;
    const { x, y } = followed ?? markers[0] ?? { x: 0, y: 0 };
    return around([[y, x]], FOLLOW_SPAN_M / 2);
  }

  useEffect(() => {
    // Markers glide from one position to the next, but must jump when the view does.
    map.on("zoomstart viewreset", () => {
      map.getContainer().classList.remove("gliding");
      movedAt.current = performance.now();
    });
    layers.current = {
      viewport: new Viewport(map, firstView()),
      markers: new Markers(map, rooms, scale),
      trail: L.polyline([], { className: "trail given", interactive: false }).addTo(map),
    };
  }, []);

  useEffect(() => {
    if (followed) map.panInside([followed.y, followed.x], { padding: [32, 32], animate: false });
    else layers.current?.viewport.keepInView(places(markers.filter(alerted)));
    const settled = performance.now() - movedAt.current > SETTLED_MS;
    map.getContainer().classList.toggle("gliding", settled && !jump && !layers.current?.markers.crowded);
    layers.current?.markers.show(markers, selected);
  }, [markers, selected]);

  useEffect(() => {
    layers.current?.trail.setLatLngs(latLngs(trail ?? []));
  }, [trail]);

  return null;
}

function places(markers: Marker[]): L.LatLngTuple[] {
  return markers.map(({ x, y }) => [y, x]);
}
