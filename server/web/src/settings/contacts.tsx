/** The contacts by tier, each with a test button. */
import { Check, Plus, TriangleAlert } from "lucide-preact";
import { api, byId, NO_TIMEOUT, type Schemas, unwrap } from "../api";
import { joinFacts } from "../text";
import { moment } from "../time";
import { Button, Problem, Row, RowButton, Rows, Section, useAction, useOpened } from "../ui";
import { ContactForm } from "./contact-form";
import { TOLD_OF } from "./told-of";

type Contact = Schemas["Contact"];

interface Props {
  contacts?: Contact[];
  problem?: string;
  onChange: () => void;
}

export function Contacts({ contacts, problem, onChange }: Props) {
  const [editing, setEditing, close] = useOpened<Contact | "new">(onChange);
  return (
    <Section
      title="Contacts"
      about="Told by mail, SMS, push or webhook when nobody acknowledges an alert."
      problem={problem}
      action={<Button label="Add a contact" icon={Plus} onClick={() => setEditing("new")} />}
    >
      {contacts?.length === 0 && (
        <p class="notice caution">
          <TriangleAlert /> There is no contact yet, so an alert reaches only open screens and staff phones.
        </p>
      )}
      <Rows of={[...(contacts ?? [])].sort((a, b) => a.tier - b.tier)} class="contacts">
        {(contact) => (
          <ContactRow
            key={contact.id}
            contact={contact}
            onEdit={() => setEditing(contact)}
            onTested={onChange}
          />
        )}
      </Rows>
      {editing && <ContactForm contact={editing === "new" ? undefined : editing} onClose={close} />}
    </Section>
  );
}

function ContactRow(props: { contact: Contact; onEdit: () => void; onTested: () => void }) {
  const { contact, onEdit, onTested } = props;
  const { busy, problem, run } = useAction();
  const test = () => unwrap(api.POST("/api/v1/contacts/{id}/test", { ...byId(contact.id), ...NO_TIMEOUT }));
  return (
    <Row
      lead={
        <span class="row-icon tier">
          <span>Tier</span> {contact.tier}
        </span>
      }
      title={contact.name}
      detail={joinFacts(TOLD_OF[contact.least_priority], contact.url)}
      more={
        <>
          <div role="status">{busy ? <small>Sending a test…</small> : <LastAttempt {...contact} />}</div>
          <Problem text={problem} />
        </>
      }
    >
      <span class="row">
        <RowButton label="Test" of={contact.name} disabled={busy} onClick={() => run(test).then(onTested)} />
        <RowButton label="Change" of={contact.name} onClick={onEdit} />
      </span>
    </Row>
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
