/** Who may sign in. */
import { Heart, Plus, ShieldCheck, Stethoscope } from "lucide-preact";
import { allPages, api, type Schemas } from "../api";
import { useFetched } from "../fetched";
import { useResidents } from "../home";
import { session } from "../session";
import { Button, Row, RowButton, Rows, Section, useOpened } from "../ui";
import { Tokens } from "./tokens";
import { ROLES, UserForm } from "./user-form";

const ICONS = { administrator: ShieldCheck, caregiver: Stethoscope, family: Heart };

export function People() {
  const users = useFetched("users", () => allPages(api.GET("/api/v1/users")));
  const residents = useResidents().value;
  const [editing, setEditing, close] = useOpened<Schemas["User"] | "new">(users.reload);
  const sorted = [...(users.value ?? [])].sort(
    (a, b) => a.role.localeCompare(b.role) || a.name.localeCompare(b.name),
  );
  const me = typeof session.value === "object" && session.value.user;

  function describe(user: Schemas["User"]) {
    if (!user.resident_ids || !residents) return ROLES[user.role].name;
    const names = residents.filter(({ id }) => user.resident_ids?.includes(id)).map(({ name }) => name);
    return names.length ? `Family of ${names.join(", ")}` : "Family, with no resident to see";
  }

  return (
    <div class="columns">
      <Section
        title="People"
        about="Give each their own sign-in, so that the record shows who did what."
        problem={users.problem}
        action={<Button label="Add a person" icon={Plus} onClick={() => setEditing("new")} />}
      >
        <Rows of={sorted}>
          {(user) => (
            <Row
              key={user.id}
              icon={ICONS[user.role]}
              title={user.name}
              marks={user.name === me && <span class="badge">You</span>}
              detail={describe(user)}
            >
              <RowButton label="Change" of={user.name} onClick={() => setEditing(user)} />
            </Row>
          )}
        </Rows>
        {editing && (
          <UserForm
            user={editing === "new" ? undefined : editing}
            residents={residents ?? []}
            onClose={close}
          />
        )}
      </Section>
      <Tokens version={users.value} />
    </div>
  );
}
