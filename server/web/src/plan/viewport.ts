/** What part of a floor is in view. The user's own panning and zooming wins for a while. */
import L from "leaflet";

const PADDING_PX = 24;
/** After this, a screen that someone left zoomed in shows everyone again. */
const USERS_VIEW_MS = 120_000;
/** The view widens by this much more than it must, so that it does not creep along with someone walking. */
const ROOM_TO_WALK_M = 4;

export class Viewport {
  private framed: L.LatLngBounds;
  private usersSince: number | null = null;
  private fitting = false;

  constructor(
    private readonly map: L.Map,
    private readonly usual: L.LatLngBounds,
  ) {
    this.framed = usual;
    map.on("dragstart zoomstart", () => {
      if (!this.fitting) this.usersSince = performance.now();
    });
    map.on("resize", () => this.usersSince === null && this.fit());
    this.fit();
  }

  /** Widens the view to hold these, such as someone who has left by the door, and narrows it again after. */
  keepInView(points: L.LatLngTuple[]) {
    const returning = this.usersSince !== null;
    if (this.usersSince !== null && performance.now() - this.usersSince < USERS_VIEW_MS) return;
    this.usersSince = null;
    const outside = points.filter((point) => !this.usual.contains(point));
    const fits = outside.length
      ? outside.every((point) => this.framed.contains(point))
      : this.framed === this.usual;
    if (fits && !returning) return;
    this.framed = outside.length ? around(outside, ROOM_TO_WALK_M).extend(this.usual) : this.usual;
    this.fit();
  }

  private fit() {
    this.fitting = true;
    this.map.fitBounds(this.framed, { padding: [PADDING_PX, PADDING_PX], animate: false });
    this.fitting = false;
  }
}

export function around(points: L.LatLngTuple[], marginM: number): L.LatLngBounds {
  const moved = (by: number) => points.map(([y, x]): L.LatLngTuple => [y + by, x + by]);
  return L.latLngBounds([...moved(-marginM), ...moved(marginM)]);
}
