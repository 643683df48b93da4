import { copyFile, readFile, writeFile } from "node:fs/promises";
import { build } from "esbuild";

const { metafile } = await build({
  entryPoints: {
    app: "src/main.tsx",
    ticker: "src/ticker.ts",
    drawing: "src/geoman-bundle.ts",
    going: "src/styles/going.css",
    "service-worker": "src/push/service-worker.ts",
  },
  outdir: "static",
  bundle: true,
  minify: true,
  metafile: true,
  target: ["chrome100", "firefox100", "safari15.4"],
  loader: { ".png": "dataurl", ".woff2": "file" },
});
for (const name of ["index.html", "icon.svg", "icon-192.png", "icon-512.png", "manifest.webmanifest"])
  await copyFile(`src/${name}`, `static/${name}`);

// The bundled libraries' licences ask to travel with their code.
const folders = Object.keys(metafile.inputs).map(
  (path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0],
);
// Geoman comes with its own dependencies bundled in.
const geoman = JSON.parse(await readFile("node_modules/@geoman-io/leaflet-geoman-free/package.json", "utf8"));
folders.push(...Object.keys(geoman.dependencies).map((name) => `node_modules/${name}`));
const licences = [...new Set(folders)].filter(Boolean).sort();
const texts = licences.map(async (folder) => `${folder}\n\n${await readFile(`${folder}/LICENSE`, "utf8")}`);
await writeFile("static/licences.txt", (await Promise.all(texts)).join("\n\n"));
