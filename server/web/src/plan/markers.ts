/** People on the map: a dot and a label, and for those who stand out a trail and the circle that holds them. */
import L from "leaflet";
import { initials } from "../resident-status";
import { element, encloses, type Outline, pin, pixelsPerMetre } from "./floor";
import { type Label, type Placement, placeLabels } from "./labels";
import { IN_PLACE, type Offset, spread } from "./spread";

/** Points as [x, y] in metres, oldest first. */
export type Trail = readonly (readonly number[])[];

export interface Marker {
  id: number;
  name: string;
  x: number;
  y: number;
  radius_m?: number;
  /** A priority makes it stand out, as being selected does. */
  tone?: "current" | "stale" | "away" | "emergency" | "urgent" | "routine";
  /** The label's second line. */
  detail?: string;
  href?: string;
  trail?: Trail;
}

/** A dot is about this wide on the floor, within limits that keep initials legible and rooms visible. */
const DOT_M = 1.5;
const DOT_PX = { least: 22, most: 30 };
/** With more than this many in view, only those who stand out have a label, and nobody glides. */
const CROWD = 60;
/** Where dots would cover more of the floor than this, those who do not stand out shrink to points. */
const MOST_COVER = 0.3;
/** So few keep their initials, however small the floor is drawn. */
const FEW = 16;
const NAMES_FROM_PX_PER_M = 12;
const PX_PER_LETTER = 6.8;

export function latLngs(trail: Trail): L.LatLngTuple[] {
  return trail.map(([x = 0, y = 0]) => [y, x]);
}

export function alerted({ tone }: Marker): boolean {
  return tone === "emergency" || tone === "urgent" || tone === "routine";
}

function firstName(marker: Marker): string {
  return marker.name.split(" ")[0] ?? "";
}

/** Writing to the page costs more than comparing, and most of a crowd has not changed. */
function setIfChanged<T, K extends keyof T>(target: T, key: K, value: T[K]) {
  if (target[key] !== value) target[key] = value;
}

class MarkerView {
  offset = IN_PLACE;
  private readonly root: HTMLElement;
  private readonly dot = element("avatar");
  private readonly label = element("label");
  private readonly name = element("name");
  private readonly detail = element("detail");
  private readonly stem = element("stem");
  private readonly radius = element("radius");
  private readonly pin: L.Marker;
  private readonly ground = pin([0, 0], element(""), { pane: "shadowPane" });
  private readonly trail = L.polyline([], { interactive: false });

  constructor(
    private readonly map: L.Map,
    { id, href, x, y }: Marker,
    point: (id?: number) => void,
  ) {
    this.root = href ? Object.assign(document.createElement("a"), { href }) : element("");
    if (!href) this.root.setAttribute("role", "img");
    // The list beside the plan has the same links, and a keyboard should not have to pass them twice.
    else this.root.tabIndex = -1;
    this.root.dataset.resident = String(id);
    this.root.onpointerenter = () => point(id);
    this.root.onpointerleave = () => point();
    this.label.append(this.name, this.detail);
    this.root.append(this.dot, this.label);
    this.pin = pin([y, x], this.root).addTo(map);
    this.ground.setLatLng([y, x]).addTo(map).getElement()?.append(this.radius, this.stem);
  }

  show(marker: Marker, selected: boolean, offset: Offset, dense: boolean) {
    const { x, y, radius_m, detail = "", tone = "current" } = marker;
    const standsOut = selected || alerted(marker);
    if (!this.pin.getLatLng().equals([y, x]))
      for (const each of [this.pin, this.ground]) each.setLatLng([y, x]);
    const height = selected ? 2000 : standsOut ? 1000 : 0;
    if (this.pin.options.zIndexOffset !== height) this.pin.setZIndexOffset(height);

    const within = radius_m === undefined ? "" : `, within ${Math.max(1, Math.round(radius_m))} m`;
    const spoken = `${marker.name}${detail && ": "}${detail}${within}`;
    if (this.root.getAttribute("aria-label") !== spoken) this.root.setAttribute("aria-label", spoken);
    setIfChanged(
      this.root,
      "className",
      selected ? "marker selected" : dense && !standsOut ? "marker point" : "marker",
    );
    setIfChanged(this.dot, "className", `avatar ${tone}`);
    setIfChanged(this.dot, "textContent", initials(marker.name));

    const [right, down] = offset;
    setIfChanged(this.stem, "hidden", offset === IN_PLACE);
    if (offset !== this.offset) {
      this.root.style.transform = `translate(${right}px, ${down}px)`;
      this.stem.style.width = `${Math.hypot(right, down)}px`;
      this.stem.style.transform = `rotate(${Math.atan2(down, right)}rad)`;
      this.offset = offset;
    }

    setIfChanged(this.radius, "hidden", !standsOut || !radius_m);
    if (standsOut && radius_m) {
      this.radius.className = `radius ${tone}`;
      this.radius.style.width = this.radius.style.height = `${2 * radius_m * pixelsPerMetre(this.map)}px`;
    }
    if (standsOut && marker.trail?.length) {
      this.trail.setLatLngs(latLngs([...marker.trail, [x, y]])).addTo(this.map);
      this.trail.getElement()?.setAttribute("class", `trail ${tone}`);
    } else this.trail.remove();
  }

  /** An offset that suited one zoom is too far for the next. */
  forgetOffset() {
    this.offset = IN_PLACE;
    this.root.style.transform = "";
  }

  showLabel(marker: Marker, placement?: Placement | null, width?: number) {
    setIfChanged(this.label, "hidden", !placement);
    setIfChanged(this.name, "textContent", placement?.form ? firstName(marker) : marker.name);
    if (!placement) return;
    setIfChanged(this.label, "className", `label ${marker.tone ?? ""} ${placement.form ? "short" : ""}`);

    setIfChanged(this.detail, "textContent", marker.detail ?? "");
    this.label.style.cssText = `left:${placement.left}px;top:${placement.top}px;width:${width}px`;
  }

  remove() {
    for (const layer of [this.pin, this.ground, this.trail]) layer.remove();
  }
}

export class Markers {
  crowded = false;
  private readonly drawn = new Map<number, MarkerView>();
  private last: [Marker[], number?] = [[]];
  private pointedAt?: number;
  private readonly extent: L.LatLngBounds;

  constructor(
    private readonly map: L.Map,
    private readonly rooms: Outline[],
    private readonly scale: number,
  ) {
    this.extent = L.latLngBounds(latLngs(rooms.flat()));
    map.on("zoomend", () => {
      for (const drawn of this.drawn.values()) drawn.forgetOffset();
    });
    map.on("moveend", () => this.show(...this.last));
  }

  show(markers: Marker[], selected?: number) {
    this.last = [markers, selected];
    const { map, scale } = this;
    const view = map.getBounds().pad(0.1);
    const chosen = (marker: Marker) => marker.id === selected || marker.id === this.pointedAt;
    // Those with an alert come first. Being pointed at earns no such place, or the dot would move away.
    const shown = markers
      .filter(({ x, y }) => view.contains([y, x]))
      .sort((a, b) => Number(alerted(b)) - Number(alerted(a)) || a.id - b.id);
    const present = new Set(shown.map(({ id }) => id));
    for (const [id, drawn] of this.drawn) {
      if (present.has(id)) continue;
      drawn.remove();
      this.drawn.delete(id);
    }

    this.crowded = shown.length > CROWD;
    const truePx = DOT_M * pixelsPerMetre(map);
    const dotPx = Math.round(Math.max(DOT_PX.least * scale, Math.min(DOT_PX.most * scale, truePx)));
    const dense = shown.length > FEW && shown.length * dotPx ** 2 > MOST_COVER * this.floorInViewPx2();
    map.getContainer().style.setProperty("--dot", `${dotPx}px`);

    const dots = shown.map((marker) => {
      const drawn = this.drawn.get(marker.id) ?? new MarkerView(map, marker, (id) => this.point(id));
      this.drawn.set(marker.id, drawn);
      const { x, y } = map.latLngToContainerPoint([marker.y, marker.x]);
      return { marker, drawn, x, y, before: drawn.offset, inRoom: this.roomTest(marker, x, y) };
    });
    const whole = dense ? dots.filter(({ marker }) => alerted(marker)) : dots;
    const offsets = spread(whole, dotPx + 3);
    const named = !this.crowded && !dense && pixelsPerMetre(map) >= NAMES_FROM_PX_PER_M * scale;
    const labels = dots
      .map(({ marker, drawn, x, y }, index) => {
        const offset = offsets[index] ?? IN_PLACE;
        drawn.show(marker, chosen(marker), offset, dense);
        const standsOut = chosen(marker) || alerted(marker);
        const sizes = standsOut || named ? this.labelSizes(marker, standsOut) : [];
        return { marker, drawn, x: x + offset[0], y: y + offset[1], sizes, forced: chosen(marker) };
      })
      .filter(({ marker, drawn, sizes }) => {
        if (!sizes.length) drawn.showLabel(marker);
        return sizes.length || !dense;
      })
      .sort((a, b) => Number(b.forced) - Number(a.forced));
    const placements = placeLabels(labels, map.getSize().x, map.getSize().y, dotPx);
    for (const [index, { marker, drawn, sizes }] of labels.entries()) {
      const placement = placements[index];
      drawn.showLabel(marker, placement, sizes[placement?.form ?? 0]?.[0]);
    }
  }

  private point(id?: number) {
    this.pointedAt = id;
    this.show(...this.last);
  }

  private floorInViewPx2(): number {
    const view = this.map.getBounds();
    const floor = this.extent.isValid() ? this.extent : view;
    const width = Math.min(view.getEast(), floor.getEast()) - Math.max(view.getWest(), floor.getWest());
    const height = Math.min(view.getNorth(), floor.getNorth()) - Math.max(view.getSouth(), floor.getSouth());
    return Math.max(0, width) * Math.max(0, height) * pixelsPerMetre(this.map) ** 2;
  }

  private roomTest(marker: Marker, x: number, y: number) {
    const perMetre = pixelsPerMetre(this.map);
    let room: Outline | null | undefined;
    return (toX: number, toY: number) => {
      if (room === undefined) room = this.rooms.find((each) => encloses(each, marker.x, marker.y)) ?? null;
      return !room || encloses(room, marker.x + (toX - x) / perMetre, marker.y - (toY - y) / perMetre);
    };
  }

  private labelSizes(marker: Marker, full: boolean): Label["sizes"] {
    const size = (letters: number, height: number): [number, number] => [
      (letters * PX_PER_LETTER + 14) * this.scale,
      height * this.scale,
    ];
    const letters = Math.min(30, Math.max(marker.name.length, (marker.detail?.length ?? 0) * 0.88));
    const short = size(Math.min(14, firstName(marker).length), 19);
    const whole: [number, number] = full ? size(letters, marker.detail ? 33 : 19) : [Infinity, 0];
    // A name of one letter says no more than the dot does.
    return firstName(marker).length > 1 ? [whole, short] : [whole];
  }
}
