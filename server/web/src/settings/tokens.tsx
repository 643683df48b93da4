/** Tokens for programs. */
import { KeyRound, Plus } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { allPages, api, type Schemas, unwrap } from "../api";
import { useFetched } from "../fetched";
import { moment } from "../time";
import { NameField } from "../ui/fields";
import { FormDialog, RowButton, Section } from "../ui/parts";

/** Loads again when `version` changes, since a change to a user can end their tokens. */
export function Tokens({ version }: { version: unknown }) {
  const { value: tokens, problem, reload } = useFetched("tokens", () => allPages(api.GET("/api/v1/tokens")));
  const [asked, setAsked] = useState<Schemas["Token"] | "new">();
  const [issued, setIssued] = useState<Schemas["IssuedToken"]>();
  useEffect(reload, [version]);

  function close() {
    setAsked(undefined);
    reload();
  }

  return (
    <Section
      title="Tokens for programs"
      about="A token can do whatever its user can."
      problem={problem}
      action={
        <button type="button" class="secondary" onClick={() => setAsked("new")}>
          <Plus /> New token
        </button>
      }
    >
      {tokens?.some(({ id }) => id === issued?.id) && (
        <p class="notice good" role="status">
          Copy it now; it is shown only this once. <code class="secret">{issued?.token}</code>
        </p>
      )}
      {tokens?.length === 0 && <p class="empty">No program has access.</p>}
      <ul class="rows">
        {tokens?.map((token) => (
          <li key={token.id}>
            <span class="row-icon">
              <KeyRound />
            </span>
            <div>
              <strong>{token.name}</strong>
              <small>
                Token {token.id} · acts as {token.user} · made {moment(token.created)}
              </small>
            </div>
            <RowButton verb="Revoke" of={token.name} onClick={() => setAsked(token)} />
          </li>
        ))}
      </ul>
      {asked === "new" ? (
        <FormDialog
          title="New token"
          verb="Make it"
          onClose={close}
          save={async (form) =>
            setIssued(await unwrap(api.POST("/api/v1/tokens", { body: { name: String(form.get("name")) } })))
          }
        >
          <NameField label="What it is for" maxLength={100} />
          <small>It will act as you, an administrator.</small>
        </FormDialog>
      ) : (
        asked && (
          <FormDialog
            title={`Revoke ${asked.name}?`}
            verb="Revoke"
            danger
            onClose={close}
            save={() =>
              unwrap(api.DELETE("/api/v1/tokens/{token_id}", { params: { path: { token_id: asked.id } } }))
            }
          >
            <p>The program that uses it loses access at once.</p>
          </FormDialog>
        )
      )}
    </Section>
  );
}
