/** The page that creates the first administrator, behind the link that a new server prints. */
import { api, Refusal, unwrap } from "../api";
import { go } from "../route";
import { session } from "../session";
import { Button, Field, NewPassword, Problem, useAction } from "../ui";
import { HomeFields } from "./home-fields";

const SPENT = "this link has been used, or the server has been restarted and has printed a new one";

export function Welcome({ secret }: { secret: string }) {
  const { busy, problem, submit } = useAction();

  async function begin(form: FormData) {
    const text = (name: string) => String(form.get(name));
    if (text("password") !== text("again")) throw new Refusal("the two passwords differ", 422);
    const body = {
      user: text("user"),
      password: text("password"),
      home: text("home"),
      time_zone: text("time_zone"),
    };
    const headers = { Authorization: `Bearer ${secret}` };
    try {
      session.value = await unwrap(api.POST("/api/v1/welcome", { body, headers }));
    } catch (error) {
      throw error instanceof Refusal && error.status === 401 ? new Refusal(SPENT, 401) : error;
    }
    go("#/setup", true);
  }

  return (
    <main class="sign-in">
      <form class="card padded" onSubmit={submit(begin)}>
        <h1>
          <img src="/static/icon.svg" alt="" /> Welcome
        </h1>
        <p class="muted">Name the home, and make yourself its first administrator.</p>
        <HomeFields />
        <Field
          label="User name"
          name="user"
          autocomplete="username"
          autocapitalize="none"
          maxLength={100}
          required
        />
        <NewPassword name="password" label="Password, of 10 characters or more" />
        <NewPassword name="again" label="The same again" />
        <Problem text={problem} />
        <Button label="Begin the set-up" type="submit" disabled={busy} />
      </form>
      <p class="muted">
        Set up already?{" "}
        <a class="link" href="#/">
          Sign in
        </a>
      </p>
    </main>
  );
}
