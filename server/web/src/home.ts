/** The home's name and time zone, its floors and its residents. */
import { signal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "./api";
import { layoutVersion } from "./feed";
import { useFetched } from "./fetched";
import { byName } from "./text";
import { timeZone } from "./time";

const EVERY_MS = 600_000;

export const home = signal<Schemas["Home"] | null>(null);
export const floors = signal<Schemas["FloorName"][] | null>(null);
export const rooms = signal<Schemas["Room"][]>([]);

/** Keeps `home` and `timeZone` current. */
export function useHome() {
  const { value } = useFetched("home", () => unwrap(api.GET("/api/v1/home")), EVERY_MS);
  useEffect(() => {
    if (!value) return;
    home.value = value;
    timeZone.value = value.time_zone;
  }, [value]);
}

/** Keeps `floors` and `rooms` current. Only staff may see them. */
export function useLayout() {
  const version = layoutVersion.value;
  const { value } = useFetched(`layout/${version}`, async () =>
    version === null
      ? null
      : Promise.all([allPages(api.GET("/api/v1/floors")), allPages(api.GET("/api/v1/rooms"))]),
  );
  useEffect(() => {
    if (value) [floors.value, rooms.value] = value;
  }, [value]);
}

export function useResidents() {
  return useFetched("residents", async () => (await allPages(api.GET("/api/v1/residents"))).sort(byName));
}
