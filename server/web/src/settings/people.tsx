/** Who may sign in. */
import { Heart, Plus, ShieldCheck, Stethoscope } from "lucide-preact";
import { useState } from "preact/hooks";
import { allPages, api, type Schemas } from "../api";
import { useFetched } from "../fetched";
import { session } from "../session";
import { RowButton, Section, useResidents } from "../ui/parts";
import { Tokens } from "./tokens";
import { ROLES, UserForm } from "./user-form";

const ICONS = { administrator: ShieldCheck, caregiver: Stethoscope, family: Heart };

export function People() {
  const users = useFetched("users", () => allPages(api.GET("/api/v1/users")));
  const residents = useResidents().value;
  const [editing, setEditing] = useState<Schemas["User"] | "new">();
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
        action={
          <button type="button" onClick={() => setEditing("new")}>
            <Plus /> Add a person
          </button>
        }
      >
        <ul class="rows">
          {[...(users.value ?? [])]
            .sort((a, b) => a.role.localeCompare(b.role) || a.name.localeCompare(b.name))
            .map((user) => {
              const Icon = ICONS[user.role];
              return (
                <li key={user.id}>
                  <span class="row-icon">
                    <Icon />
                  </span>
                  <div>
                    <p class="place">
                      <strong>{user.name}</strong>
                      {user.name === me && <span class="badge">You</span>}
                    </p>
                    <small>{describe(user)}</small>
                  </div>
                  <RowButton verb="Change" of={user.name} onClick={() => setEditing(user)} />
                </li>
              );
            })}
        </ul>
        {editing && (
          <UserForm
            user={editing === "new" ? undefined : editing}
            residents={residents ?? []}
            onClose={() => {
              setEditing(undefined);
              users.reload();
            }}
          />
        )}
      </Section>
      <Tokens version={users.value} />
    </div>
  );
}
