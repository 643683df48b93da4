/** Adding, changing and removing one contact. */
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { Field, NameField, Select } from "../ui/fields";
import { FormDialog } from "../ui/parts";
import { ToldOf } from "./told-of";

export const TIERS = [1, 2, 3];

const EXAMPLES = [
  ["Mail", "mailtos://USER:PASSWORD@HOST?to=ADDRESS"],
  ["SMS", "twilio://SID:TOKEN@FROM/TO"],
  ["ntfy app", "ntfys://HOST/TOPIC"],
  ["Webhook", "jsons://HOST/PATH"],
];

export function ContactForm({ contact, onClose }: { contact?: Schemas["Contact"]; onClose: () => void }) {
  const [removing, setRemoving] = useState(false);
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

  if (contact && removing)
    return (
      <FormDialog
        key="remove"
        title={`Remove ${contact.name}?`}
        verb="Remove"
        danger
        save={() => unwrap(api.DELETE("/api/v1/contacts/{id}", { params }))}
        onClose={onClose}
      >
        <p>They are told of no more alerts. What they were sent stays in each alert's history.</p>
      </FormDialog>
    );
  return (
    <FormDialog
      title={contact?.name ?? "Add a contact"}
      save={save}
      onClose={onClose}
      onRemove={contact && (() => setRemoving(true))}
    >
      <NameField maxLength={100} defaultValue={contact?.name} />
      <div>
        <Field
          label="Apprise URL"
          name="url"
          required={!contact}
          maxLength={2000}
          autocomplete="off"
          autocapitalize="none"
          spellcheck={false}
          placeholder={contact && `Leave it empty to keep ${contact.url}`}
        />
        <small class="hint">It may hold a password, so it is never shown again.</small>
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
        <Select label="Tier" value={tier} onChange={(event) => setTier(Number(event.currentTarget.value))}>
          {TIERS.map((each) => (
            <option key={each} value={each}>
              Tier {each}
            </option>
          ))}
        </Select>
        <ToldOf label="Told of" value={least} choose={setLeast} />
      </div>
    </FormDialog>
  );
}
