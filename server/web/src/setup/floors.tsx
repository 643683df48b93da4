/** Choosing, adding, renaming and removing floors, around the plan editor. */
import { Pencil, Plus } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { floors } from "../home";
import { go } from "../route";
import { Button, FormDialog, NameField, Problem } from "../ui";
import { forgetDraft } from "./editor/draft";
import { Editor } from "./editor/editor";
import { loadGeoman } from "./editor/geoman";

export function Floors({ path }: { path: string[] }) {
  const [asked, setAsked] = useState<"add" | "rename">();
  const geoman = useFetched("geoman", loadGeoman);
  if (!floors.value) return null;
  const shown = floors.value.find(({ id }) => String(id) === path[0]) ?? floors.value[0];
  const add = (
    <Button
      label="Add a floor"
      icon={Plus}
      class={shown ? "quiet small" : ""}
      onClick={() => setAsked("add")}
    />
  );
  const chooser = shown && (
    <div class="row floor-choice">
      <nav class="tabs" aria-label="Floors">
        {floors.value.map((floor) => (
          <a
            key={floor.id}
            href={`#/setup/floors/${floor.id}`}
            aria-current={floor === shown ? "page" : undefined}
          >
            {floor.name}
          </a>
        ))}
      </nav>
      <Button label="Rename" icon={Pencil} class="quiet small" onClick={() => setAsked("rename")} />
      {add}
    </div>
  );
  return (
    <>
      <Problem text={geoman.problem} />
      {!shown && (
        <div class="card empty stack first-floor">
          <p>
            There is no floor yet. Begin with the one you are on; a picture of its fire escape plan is enough.
          </p>
          {add}
        </div>
      )}
      {shown && geoman.value && <Editor key={shown.id} floorId={shown.id} chooser={chooser} />}
      {asked && (
        <FloorForm floor={asked === "rename" ? shown : undefined} onClose={() => setAsked(undefined)} />
      )}
    </>
  );
}

/** Renames or removes `floor`, or without one adds a floor. */
function FloorForm({ floor, onClose }: { floor?: Schemas["FloorName"]; onClose: () => void }) {
  const params = { path: { id: floor?.id ?? 0 } };

  async function save(form: FormData) {
    const body = { name: String(form.get("name")) };
    if (floor) return unwrap(api.PATCH("/api/v1/floors/{id}", { params, body }));
    const added = await unwrap(api.POST("/api/v1/floors", { body }));
    forgetDraft(added.id); // one that an earlier installation left in this browser
    floors.value = [...(floors.value ?? []).filter(({ id }) => id !== added.id), added];
    go(`#/setup/floors/${added.id}`);
  }

  const removal = floor && {
    name: floor.name,
    warning: "Its plan, its picture and its beacons' places are lost for good.",
    remove: () => unwrap(api.DELETE("/api/v1/floors/{id}", { params })),
  };
  return (
    <FormDialog
      title={floor ? "Rename this floor" : "Add a floor"}
      verb={floor ? "Rename" : "Add"}
      save={save}
      onClose={onClose}
      removal={removal}
    >
      <NameField defaultValue={floor?.name ?? (floors.value?.length ? "" : "Ground floor")} />
    </FormDialog>
  );
}
