/** Adding, changing and removing one user. */
import { useState } from "preact/hooks";
import { api, type Schemas, unwrap } from "../api";
import { resumeSession } from "../session";
import { Choice, FormDialog, NameField, NewPassword } from "../ui";

type Role = Schemas["User"]["role"];

export const ROLES: Record<Role, { name: string; may: string }> = {
  caregiver: { name: "Caregiver", may: "Sees every resident, and answers alerts" },
  family: { name: "Family", may: "Reads the reports of their own residents only" },
  administrator: { name: "Administrator", may: "Everything, including these settings" },
};

interface Props {
  /** None for a new one. */
  user?: Schemas["User"];
  residents: Schemas["Resident"][];
  onClose: () => void;
}

export function UserForm({ user, residents, onClose }: Props) {
  const [role, setRole] = useState(user?.role ?? "caregiver");
  const [own, setOwn] = useState(user?.resident_ids ?? []);

  const params = { path: { id: user?.id ?? 0 } };

  async function save(form: FormData) {
    const password = String(form.get("password"));
    const access = { role, resident_ids: role === "family" ? own : [] };
    if (!user)
      return unwrap(
        api.POST("/api/v1/users", { body: { name: String(form.get("name")), password, ...access } }),
      );
    await unwrap(
      api.PATCH("/api/v1/users/{id}", { params, body: { ...access, password: password || undefined } }),
    );
    return resumeSession(); // it may have been one's own role
  }

  const removal = user && {
    name: user.name,
    warning:
      "They are signed out everywhere at once, and their tokens stop working. Their name stays on the alerts that they answered, and in the audit log.",
    remove: () => unwrap(api.DELETE("/api/v1/users/{id}", { params })),
  };
  const toggle = (id: number) =>
    setOwn(own.includes(id) ? own.filter((other) => other !== id) : [...own, id]);
  return (
    <FormDialog title={user ? user.name : "Add a person"} save={save} onClose={onClose} removal={removal}>
      {!user && <NameField label="User name" autocapitalize="none" />}
      <fieldset>
        <legend>Role</legend>
        {Object.entries(ROLES).map(([key, { name, may }]) => (
          <Choice
            key={key}
            label={name}
            hint={may}
            radio
            name="role"
            checked={role === key}
            onChange={() => setRole(key as Role)}
          />
        ))}
      </fieldset>
      {role === "family" && (
        <fieldset>
          <legend>Family of</legend>
          <div class="picks">
            {residents.map(({ id, name }) => (
              <Choice key={id} label={name} checked={own.includes(id)} onChange={() => toggle(id)} />
            ))}
            {residents.length === 0 && <small>There are no residents yet.</small>}
          </div>
        </fieldset>
      )}
      <div>
        <NewPassword name="password" label={user ? "New password" : "Password"} required={!user} />
        <small class="hint">
          {user
            ? "Leave it empty to keep theirs. A new one signs them out everywhere, and ends their tokens."
            : "At least 10 characters. They can change it after signing in."}
        </small>
      </div>
    </FormDialog>
  );
}
