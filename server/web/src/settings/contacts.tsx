/** The contacts by tier, each with a test button. */
import { Check, Plus, TriangleAlert } from "lucide-preact";
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { moment } from "../time";
import { Problem, useAction } from "../ui/action";
import { NO_TIMEOUT, RowButton, Section } from "../ui/parts";
import { ContactForm } from "./contact-form";
import { TOLD_OF } from "./told-of";

type Contact = Schemas["Contact"];

export function Contacts({
  contacts,
  problem,
  onChange,
}: {
  contacts?: Contact[];
  problem?: string;
  onChange: () => void;
}) {
  const [editing, setEditing] = useState<Contact | "new">();
  return (
    <Section
      title="Contacts"
      about="Told by mail, SMS, push or webhook when nobody acknowledges an alert."
      problem={problem}
      action={
        <button type="button" onClick={() => setEditing("new")}>
          <Plus /> Add a contact
        </button>
      }
    >
      {contacts?.length === 0 && (
        <p class="notice caution">
          <TriangleAlert /> There is no contact yet, so an alert reaches only open screens and staff phones.
        </p>
      )}
      <ul class="rows contacts">
        {[...(contacts ?? [])]
          .sort((a, b) => a.tier - b.tier)
          .map((contact) => (
            <Row key={contact.id} contact={contact} onEdit={() => setEditing(contact)} onTested={onChange} />
          ))}
      </ul>
      {editing && (
        <ContactForm
          contact={editing === "new" ? undefined : editing}
          onClose={() => {
            setEditing(undefined);
            onChange();
          }}
        />
      )}
    </Section>
  );
}

function Row({ contact, onEdit, onTested }: { contact: Contact; onEdit: () => void; onTested: () => void }) {
  const { busy, problem, run } = useAction();
  const test = () =>
    unwrap(api.POST("/api/v1/contacts/{id}/test", { params: { path: { id: contact.id } }, ...NO_TIMEOUT }));
  return (
    <li>
      <span class="row-icon tier">
        <span>Tier</span> {contact.tier}
      </span>
      <div>
        <strong>{contact.name}</strong>
        <small>
          {TOLD_OF[contact.least_priority]} · {contact.url}
        </small>
        <div role="status">{busy ? <small>Sending a test…</small> : <LastAttempt {...contact} />}</div>
        <Problem text={problem} />
      </div>
      <span class="row">
        <RowButton verb="Test" of={contact.name} disabled={busy} onClick={() => run(test).then(onTested)} />
        <RowButton verb="Change" of={contact.name} onClick={onEdit} />
      </span>
    </li>
  );
}

export function LastAttempt({ tried, problem }: Pick<Contact, "tried" | "problem">) {
  if (!tried) return <small>Not tested yet</small>;
  return problem ? (
    <small class="failed">
      <TriangleAlert /> Failed at {moment(tried, true)}: {problem}
    </small>
  ) : (
    <small class="worked">
      <Check /> Delivered at {moment(tried, true)}
    </small>
  );
}
