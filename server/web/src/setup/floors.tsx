/** Choosing, adding, renaming and removing floors, around the plan editor. */
import { Pencil, Plus } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { floors } from "../home";
import { go } from "../route";
import { Problem } from "../ui/action";
import { NameField } from "../ui/fields";
import { FormDialog } from "../ui/parts";
import { forgetDraft } from "./editor/draft";
import { Editor } from "./editor/editor";
import { loadGeoman } from "./editor/geoman";

export function Floors({ path }: { path: string[] }) {
  const [asked, setAsked] = useState<"add" | "rename" | "remove">();
  const geoman = useFetched("geoman", loadGeoman);
  if (!floors.value) return null;
  const shown = floors.value.find(({ id }) => String(id) === path[0]) ?? floors.value[0];
  const add = (
    <button type="button" class={shown ? "quiet small" : ""} onClick={() => setAsked("add")}>
      <Plus /> Add a floor
    </button>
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
      <button type="button" class="quiet small" onClick={() => setAsked("rename")}>
        <Pencil /> Rename
      </button>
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
      {asked && <FloorForm key={asked} asked={asked} floor={shown} ask={setAsked} />}
    </>
  );
}

interface Props {
  asked: "add" | "rename" | "remove";
  floor?: Schemas["FloorName"];
  ask: (next?: "remove") => void;
}

function FloorForm({ asked, floor, ask }: Props) {
  const params = { path: { id: floor?.id ?? 0 } };

  async function save(form: FormData) {
    const body = { name: String(form.get("name")) };
    if (asked === "rename") return unwrap(api.PATCH("/api/v1/floors/{id}", { params, body }));
    const added = await unwrap(api.POST("/api/v1/floors", { body }));
    forgetDraft(added.id); // one that an earlier installation left in this browser
    floors.value = [...(floors.value ?? []).filter(({ id }) => id !== added.id), added];
    go(`#/setup/floors/${added.id}`);
  }

  if (asked === "remove")
    return (
      <FormDialog
        title={`Remove ${floor?.name}?`}
        verb="Remove"
        danger
        onClose={() => ask()}
        save={() => unwrap(api.DELETE("/api/v1/floors/{id}", { params }))}
      >
        <p>Its plan, its picture and its beacons' places are lost for good.</p>
      </FormDialog>
    );
  return (
    <FormDialog
      title={asked === "add" ? "Add a floor" : "Rename this floor"}
      verb={asked === "add" ? "Add" : "Rename"}
      save={save}
      onClose={() => ask()}
      onRemove={asked === "rename" ? () => ask("remove") : undefined}
    >
      <NameField
        defaultValue={asked === "rename" ? floor?.name : floor ? "" : "Ground floor"}
        maxLength={100}
      />
    </FormDialog>
  );
}
