/** The sign-in page. */
import { Silence } from "../alerts/ringing";
import { session, signIn } from "../session";
import { Button, Field, Problem, useAction } from "../ui";

const NOTICES: Record<string, string> = {
  ended: "You have been signed out. Nothing is live until you sign in again.",
  unreachable: "The server cannot be reached. Trying again…",
};

export function SignIn() {
  const { busy, problem, submit } = useAction();
  return (
    <main class="sign-in">
      <form
        class="card padded"
        onSubmit={submit((form) => signIn(String(form.get("user")), String(form.get("password"))))}
      >
        <h1>
          <img src="/static/icon.svg" alt="" /> Stepward
        </h1>
        <Problem text={problem || NOTICES[String(session.value)]} />
        <Silence />
        <Field label="User name" name="user" autocomplete="username" autocapitalize="none" required />
        <Field label="Password" name="password" type="password" autocomplete="current-password" required />
        <Button label="Sign in" type="submit" disabled={busy} />
      </form>
      <p class="muted">Stepward is not a certified medical device.</p>
    </main>
  );
}
