/** Changes to a floor that are not saved yet. The browser keeps them, so that a reload loses nothing. */
import { useMemo, useRef, useState } from "preact/hooks";
import { type Drawing, fromGeoJson, toGeoJson } from "./shapes";

const MAX_UNDO = 100;

interface Draft {
  drawing: Drawing;
  /** The fingerprint of the saved drawing that it began from. */
  base: number;
  before: Drawing[];
  /** Changes in a row with the same topic, such as the letters of a name, are undone together. */
  topic?: string;
}

const key = (floorId: number) => `stepward.draft.${floorId}`;

function fingerprint(drawing: Drawing): number {
  let hash = 0;
  for (const letter of JSON.stringify(drawing)) hash = (Math.imul(hash, 31) + letter.charCodeAt(0)) | 0;
  return hash;
}

function loadDraft(floorId: number): Draft | null {
  try {
    const { plan, base } = JSON.parse(localStorage.getItem(key(floorId)) ?? "");
    return { drawing: fromGeoJson(plan), base, before: [] };
  } catch {
    return null;
  }
}

/** False where storage is full or forbidden. */
function storeDraft(floorId: number, draft: Draft | null): boolean {
  try {
    localStorage.removeItem(key(floorId));
    if (draft)
      localStorage.setItem(
        key(floorId),
        JSON.stringify({ plan: toGeoJson(draft.drawing), base: draft.base }),
      );
    return true;
  } catch {
    return !draft;
  }
}

export function forgetDraft(floorId: number) {
  storeDraft(floorId, null);
}

export type Change = (next: (last: Drawing) => Drawing, topic?: string) => void;

export function useDraft(floorId: number, saved: Drawing) {
  const [draft, setDraft] = useState(() => loadDraft(floorId));
  const [kept, setKept] = useState(true);
  const base = useMemo(() => fingerprint(saved), [saved]);
  const latest = useRef(draft); // two changes can come before the next render

  function set(next: Draft | null) {
    latest.current = next;
    setDraft(next);
    setKept(storeDraft(floorId, next));
  }

  const change: Change = (next, topic) => {
    const last = latest.current ?? { drawing: saved, base, before: [] };
    const before =
      topic && topic === last.topic ? last.before : [...last.before, last.drawing].slice(-MAX_UNDO);
    set({ drawing: next(last.drawing), base: last.base, before, topic });
  };

  function undo() {
    const drawing = draft?.before.at(-1);
    if (draft && drawing)
      set(drawing === saved ? null : { drawing, base: draft.base, before: draft.before.slice(0, -1) });
  }

  /** What was drawn while `sent` was on its way stays a draft. */
  function wasSaved(sent: Drawing, stored: Drawing) {
    const last = latest.current;
    set(last && last.drawing !== sent ? { ...last, base: fingerprint(stored) } : null);
  }

  return {
    drawing: draft?.drawing ?? saved,
    unsaved: !!draft,
    kept,
    /** Someone else has saved this floor since the draft began. */
    conflicts: !!draft && draft.base !== base,
    change,
    undo: draft?.before.length ? undo : undefined,
    discard: () => set(null),
    wasSaved,
  };
}
