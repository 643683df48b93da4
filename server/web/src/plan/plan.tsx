/** The one floor plan. It sets up Leaflet and draws the floor; its children add layers through `usePlan`. */
import L from "leaflet";
import { type ComponentChildren, createContext } from "preact";
import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import { allPages, api, byId, type Schemas, unwrap } from "../api";
import { layoutVersion } from "../feed";
import { useFetched } from "../fetched";
import { drawFloor, type Outline, roomOutlines } from "./floor";

interface View {
  map: L.Map;
  /** Of the building. They are not valid while nothing is drawn. */
  bounds: L.LatLngBounds;
  rooms: Outline[];
  scale: number;
}

const ViewContext = createContext<View | null>(null);

/** The plan around a layer. A layer is mounted afresh with each new map, so this never changes under it. */
export function usePlan(): View {
  return useContext(ViewContext) as View;
}

interface Props {
  /** Without one the map is blank, for the editor's draft. */
  floorId?: number;
  /** Enlarges dots and words, for reading from afar. */
  scale?: number;
  hideBeacons?: boolean;
  /** Read when the map is made. */
  options?: L.MapOptions;
  class?: string;
  children: ComponentChildren;
}

const OPTIONS: L.MapOptions = {
  crs: L.CRS.Simple,
  attributionControl: false,
  zoomControl: false,
  zoomAnimation: false,
  zoomSnap: 0,
  minZoom: -8,
  maxZoom: 7,
  trackResize: false,
};

async function load(id: number, hideBeacons?: boolean): Promise<[Schemas["Floor"], Schemas["Beacon"][]]> {
  const [floor, beacons] = await Promise.all([
    unwrap(api.GET("/api/v1/floors/{id}", byId(id))),
    hideBeacons ? [] : allPages(api.GET("/api/v1/beacons")),
  ]);
  return [floor, beacons.filter((beacon) => beacon.floor_id === id)];
}

/** It fills a flex parent, or is 16rem high. */
export function Plan({ floorId, scale = 1, hideBeacons, options, class: look = "", children }: Props) {
  const key = floorId ? `${floorId}/${layoutVersion.value}` : "";
  const { value, problem } = useFetched(key, async () => (floorId ? load(floorId, hideBeacons) : undefined));
  const container = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<View & { of: unknown }>();

  useLayoutEffect(() => {
    if ((floorId && !value) || !container.current) return;
    const map = L.map(container.current, { ...OPTIONS, ...options }).setView([0, 0], 0);
    L.control.zoom({ position: "topright" }).addTo(map);
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    const bounds = value ? drawFloor(map, ...value, scale).getBounds() : L.latLngBounds([]);
    const resizing = new ResizeObserver(() => map.invalidateSize({ animate: false }));
    resizing.observe(container.current);
    setView({ map, bounds, rooms: value ? roomOutlines(value[0]) : [], scale, of: value });
    return () => {
      resizing.disconnect();
      map.remove();
    };
  }, [value, scale]);

  return (
    <div class={`plan ${look}`} style={{ "--scale": scale }}>
      <div ref={container} />
      {view && view.of === value && view.scale === scale && (
        <ViewContext.Provider value={view}>{children}</ViewContext.Provider>
      )}
      {!value && problem && <p class="empty">The floor plan cannot be loaded. {problem}</p>}
    </div>
  );
}
