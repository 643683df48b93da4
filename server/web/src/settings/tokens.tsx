/** Tokens for programs. */
import { KeyRound, Plus } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { moment } from "../time";
import { Button, NameField, Row, RowButton, Rows, Section, useQuestion } from "../ui";

/** Loads again when `version` changes, since a change to a user can end their tokens. */
export function Tokens({ version }: { version: unknown }) {
  const { value: tokens, problem, reload } = useFetched("tokens", () => allPages(api.GET("/api/v1/tokens")));
  const { ask, question } = useQuestion(reload);
  const [issued, setIssued] = useState<Schemas["IssuedToken"]>();
  useEffect(reload, [version]);

  const add = () =>
    ask({
      title: "New token",
      verb: "Make it",
      save: (form) =>
        unwrap(api.POST("/api/v1/tokens", { body: { name: String(form.get("name")) } })).then(setIssued),
      children: (
        <>
          <NameField label="What it is for" />
          <small>It will act as you, an administrator.</small>
        </>
      ),
    });
  const revoke = ({ id: token_id, name }: Schemas["Token"]) =>
    ask({
      title: `Revoke ${name}?`,
      verb: "Revoke",
      danger: true,
      save: () => unwrap(api.DELETE("/api/v1/tokens/{token_id}", { params: { path: { token_id } } })),
      children: <p>The program that uses it loses access at once.</p>,
    });

  return (
    <Section
      title="Tokens for programs"
      about="A token can do whatever its user can."
      problem={problem}
      action={<Button label="New token" icon={Plus} class="secondary" onClick={add} />}
    >
      {issued && tokens?.some(({ id }) => id === issued.id) && <NewToken token={issued.token} />}
      <Rows of={tokens} none="No program has access.">
        {(token) => (
          <Row
            key={token.id}
            icon={KeyRound}
            title={token.name}
            detail={`Token ${token.id} · acts as ${token.user} · made ${moment(token.created)}`}
          >
            <RowButton label="Revoke" of={token.name} onClick={() => revoke(token)} />
          </Row>
        )}
      </Rows>
      {question}
    </Section>
  );
}

export function NewToken({ token }: { token: string }) {
  return (
    <p class="notice good" role="status">
      Copy it now; it is shown only this once. <code class="secret">{token}</code>
    </p>
  );
}
