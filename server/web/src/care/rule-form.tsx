/** The dialog that changes one alert rule. */
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { roomsById } from "../place";
import { fromHomeClock, toHomeClock } from "../time";
import { Choice, Field, FormDialog, Select } from "../ui";
import { RoomsByFloor } from "./rooms";
import { describe, type Setting } from "./setting";

const UNITS = { 1: "seconds", 60: "minutes" };
const NIGHT = { start: "22:00", end: "06:00" };

interface Props {
  rule: Schemas["Rule"];
  residentId?: number;
  onClose: () => void;
}

/** What is not sent goes on following the home, so only what was chosen, now or earlier, is. */
function choiceOf(rule: Schemas["Rule"], wanted: Setting): Schemas["Choice"] {
  const same = (name: string, other: Setting) =>
    JSON.stringify(wanted[name as keyof Setting]) === JSON.stringify(other[name as keyof Setting]);
  const chosen = Object.entries(wanted).filter(
    ([name]) => !same(name, rule.inherited) || (rule.chosen.includes(name) && same(name, rule.setting)),
  );
  return Object.fromEntries(chosen);
}

export function RuleForm({ rule, residentId, onClose }: Props) {
  const { setting, kind } = rule;

  const [enabled, setEnabled] = useState(setting.enabled);
  const [always, setAlways] = useState(!setting.hours);
  const [unitS, setUnitS] = useState(setting.after_s && setting.after_s % 60 === 0 ? 60 : 1);
  const [amount, setAmount] = useState(String((setting.after_s ?? 0) / unitS));
  const hours = setting.hours ?? rule.inherited.hours ?? NIGHT;
  const offHere = !enabled && (rule.inherited.enabled || rule.chosen.includes("enabled"));

  function save(body: Schemas["Choice"]) {
    return unwrap(
      residentId
        ? api.PUT("/api/v1/residents/{id}/rules/{kind}", { params: { path: { id: residentId, kind } }, body })
        : api.PUT("/api/v1/rules/{kind}", { params: { path: { kind } }, body }),
    );
  }

  function read(form: FormData): Setting {
    if (!enabled) return { ...setting, enabled };
    return {
      enabled,
      after_s: setting.after_s === null ? null : Number(amount) * unitS,
      hours: always ? null : { start: String(form.get("start")), end: String(form.get("end")) },
      room_ids: setting.room_ids && form.getAll("room").map(Number),
      below_pct: setting.below_pct === null ? null : Number(form.get("below")),
    };
  }

  function explanation(form: FormData): Schemas["Choice"] {
    const [reason, until] = [String(form.get("reason") ?? "").trim(), String(form.get("until") ?? "")];
    return {
      reason: reason || null,
      ...(offHere && { enabled, until: until ? fromHomeClock(until) : null }),
    };
  }

  const reset = {
    verb: residentId ? "Follow the home" : "Restore the default",
    save: () => save({}).then(onClose),
  };
  return (
    <FormDialog
      title={rule.title}
      save={(form) => save({ ...choiceOf(rule, read(form)), ...explanation(form) })}
      reset={rule.chosen.length ? reset : undefined}
      onClose={onClose}
    >
      <p class="muted">{rule.description}</p>
      <Choice
        label={<strong>Raise this alert</strong>}
        class="switch"
        checked={enabled}
        onChange={() => setEnabled(!enabled)}
      />
      {!enabled && <p class="notice caution">While this is off, nobody is told when it happens.</p>}
      {offHere && (
        <Field
          label="On again at (optional)"
          hint="By the home's clock. Without a time, it stays off until somebody switches it on."
          name="until"
          type="datetime-local"
          max="2199-12-30T00:00"
          defaultValue={rule.until ? toHomeClock(rule.until) : ""}
        />
      )}
      {enabled && setting.after_s !== null && (
        <div class="fields">
          <Field
            label="After"
            type="number"
            min={Math.ceil(rule.shortest_s / unitS)}
            value={amount}
            set={setAmount}
            required
          />
          <Select label="Unit" of={UNITS} value={unitS} set={(unit) => setUnitS(Number(unit))} />
        </div>
      )}
      {enabled && setting.below_pct !== null && (
        <Field
          label="Charge left, in %"
          name="below"
          type="number"
          min={1}
          max={100}
          defaultValue={setting.below_pct}
          required
        />
      )}
      {enabled && <Choice label="Day and night" checked={always} onChange={() => setAlways(!always)} />}
      {enabled && !always && (
        <div class="fields">
          <Field label="From" name="start" type="time" defaultValue={hours.start} required />
          <Field label="Until" name="end" type="time" defaultValue={hours.end} required />
        </div>
      )}
      {(offHere || (enabled && !always && !rule.inherited.hours)) && (
        <Field
          label="Why?"
          hint="Staff see this, with your name, on the resident's page and in the handover."
          name="reason"
          maxLength={100}
          defaultValue={rule.reason ?? ""}
          required={offHere}
        />
      )}
      {enabled && setting.room_ids?.some((id) => !roomsById.value.has(id)) && (
        <p class="notice caution">
          A room of this rule is no longer on the plan. Choose its rooms, and save.
        </p>
      )}
      {enabled && setting.room_ids && (
        <RoomsByFloor>
          {(floor, rooms) => (
            <fieldset key={floor.id} class="room-choices">
              <legend>Rooms: {floor.name}</legend>
              {rooms.map(({ id, name }) => (
                <Choice
                  key={id}
                  label={name}
                  name="room"
                  value={id}
                  defaultChecked={setting.room_ids?.includes(id)}
                />
              ))}
            </fieldset>
          )}
        </RoomsByFloor>
      )}
      <small>
        {residentId ? "The home's setting" : "The default"}: {describe(rule.inherited)}.
      </small>
    </FormDialog>
  );
}
