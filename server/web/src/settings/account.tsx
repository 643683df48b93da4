/** One's own password, and the devices on which one is told of alerts. */
import { useState } from "preact/hooks";
import { api, Refusal, unwrap } from "../api";
import { session } from "../session";
import { Field, NewPassword, SavedForm, Section } from "../ui";
import { Devices, ThisDevice } from "./devices";
import { ROLES } from "./user-form";

export function Account() {
  const [changes, setChanges] = useState(0);
  if (typeof session.value !== "object") return null;
  const { user, role } = session.value;

  async function save(form: FormData) {
    const body = { current: String(form.get("current")), new: String(form.get("new")) };
    if (body.new !== form.get("again")) throw new Refusal("the two new passwords differ", 422);
    await unwrap(api.PUT("/api/v1/session/password", { body }));
    setChanges(changes + 1);
  }

  return (
    <div class="account stack">
      {role !== "family" && <ThisDevice />}
      {role !== "family" && <Devices user={user} />}
      <Section
        title="Change your password"
        about={`Signed in as ${user} (${ROLES[role].name.toLowerCase()}).`}
      >
        <SavedForm save={save} verb="Change password" done="Changed">
          <div key={changes} class="stack">
            <input hidden readOnly autocomplete="username" value={user} />
            <Field
              label="Current password"
              name="current"
              type="password"
              autocomplete="current-password"
              required
            />
            <NewPassword name="new" label="New password" />
            <NewPassword name="again" label="New password again" />
            <small>
              At least 10 characters. Your other devices will be signed out, wall displays too, and get no
              alerts until you sign in there again.
            </small>
          </div>
        </SavedForm>
      </Section>
    </div>
  );
}
