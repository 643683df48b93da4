/** Adding, changing and removing one contact. */
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { Field, FormDialog, NameField, Select } from "../ui";
import { ToldOf } from "./told-of";

export const TIERS = [1, 2, 3];

const EXAMPLES = [
  ["Mail", "mailtos://USER:PASSWORD@HOST?to=ADDRESS"],
  ["SMS", "twilio://SID:TOKEN@FROM/TO"],
  ["ntfy app", "ntfys://HOST/TOPIC"],
  ["Webhook", "jsons://HOST/PATH"],
];

export function ContactForm({ contact, onClose }: { contact?: Schemas["Contact"]; onClose: () => void }) {
  const [tier, setTier] = useState(contact?.tier ?? 1);
  const [least, setLeast] = useState(contact?.least_priority ?? "urgent");
  const params = { path: { id: contact?.id ?? 0 } };

  function save(form: FormData) {
    const url = String(form.get("url"));
    const body = { name: String(form.get("name")), tier, least_priority: least };
    return unwrap(
      contact
        ? api.PATCH("/api/v1/contacts/{id}", { params, body: { ...body, url: url || undefined } })
        : api.POST("/api/v1/contacts", { body: { ...body, url } }),
    );
  }

  const removal = contact && {
    name: contact.name,
    warning: "They are told of no more alerts. What they were sent stays in each alert's history.",
    remove: () => unwrap(api.DELETE("/api/v1/contacts/{id}", { params })),
  };
  return (
    <FormDialog title={contact?.name ?? "Add a contact"} save={save} onClose={onClose} removal={removal}>
      <NameField defaultValue={contact?.name} />
      <div>
        <Field
          label="How to reach them"
          name="url"
          required={!contact}
          maxLength={2000}
          autocomplete="off"
          autocapitalize="none"
          spellcheck={false}
          placeholder={contact && `Leave it empty to keep ${contact.url}`}
        />
        <small class="hint">
          An Apprise URL, such as those below. It may hold a password, so it is never shown again.
        </small>
      </div>
      <dl class="examples">
        {EXAMPLES.map(([service, url]) => (
          <div key={service}>
            <dt>{service}</dt>
            <dd>
              <code>{url}</code>
            </dd>
          </div>
        ))}
      </dl>
      <div class="fields tier-and-priority">
        <Select
          label="Tier"
          of={TIERS.map((id) => ({ id, name: `Tier ${id}` }))}
          value={tier}
          set={(id) => setTier(Number(id))}
        />
        <ToldOf label="Told of" value={least} choose={setLeast} />
      </div>
    </FormDialog>
  );
}
