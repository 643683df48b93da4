/** Loads the drawing library on demand. */
import type {} from "@geoman-io/leaflet-geoman-free";
import L from "leaflet";

function added(tag: "script" | "link", attributes: object): Promise<unknown> {
  return new Promise((onload, onerror) =>
    document.head.append(Object.assign(document.createElement(tag), { ...attributes, onload, onerror })),
  );
}

/** It is larger than the rest of the dashboard, and a nurse's phone has no use for it. */
export async function loadGeoman(): Promise<true> {
  if (!L.PM) {
    await added("link", { rel: "stylesheet", href: "/static/drawing.css" });
    if (!L.PM) await added("script", { src: "/static/drawing.js" });
  }
  L.PM.setOptIn(true); // every other plan stays as it is
  return true;
}
