/** The plan as a GeoJSON file. */
import { Download, Upload } from "lucide-preact";
import { api, type Schemas, unwrap } from "../../api";
import { Button, FileButton, Problem, useAction } from "../../ui";
import type { Change } from "./draft";
import { type Drawing, readGeoJson, toGeoJson } from "./shapes";

interface Props {
  floor: Schemas["Floor"];
  /** Exported in place of the saved plan, so that even one that is refused can be taken away. */
  draft?: Drawing;
  change: Change;
  imported: () => void;
}

export function ImportExport({ floor, draft, change, imported }: Props) {
  const { problem, run } = useAction();

  async function importFile(file: File) {
    const read = await readGeoJson(file);
    const hasBeacons = read.shapes.some(({ kind }) => kind === "beacon");
    change((last) => ({
      ...read,
      picture: read.picture ?? last.picture,
      shapes: hasBeacons
        ? read.shapes
        : [...read.shapes, ...last.shapes.filter(({ kind }) => kind === "beacon")],
    }));
    imported();
  }

  async function exportFile() {
    const params = { path: { id: floor.id } };
    const plan = draft ? toGeoJson(draft) : await unwrap(api.GET("/api/v1/floors/{id}/drawing", { params }));
    const href = URL.createObjectURL(new Blob([JSON.stringify(plan)], { type: "application/geo+json" }));
    const download = `${floor.name}${draft ? " (draft)" : ""}.geojson`;
    Object.assign(document.createElement("a"), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  return (
    <section aria-label="GeoJSON">
      <div class="card-head">
        <h2>GeoJSON</h2>
        <FileButton
          label="Import"
          icon={Upload}
          class="quiet small"
          accept=".geojson,.json"
          onFile={(file) => run(() => importFile(file))}
        />
        <Button label="Export" icon={Download} class="quiet small" onClick={() => run(exportFile)} />
      </div>
      <Problem text={problem} />
    </section>
  );
}
