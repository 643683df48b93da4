/** Which alerts are raised, and when: for the home, or for one resident. */
import { useState } from "preact/hooks";
import { KindIcon } from "../alerts/kinds";
import { PRIORITIES } from "../alerts/open";
import { allPages, api } from "../api";
import { useFetched } from "../fetched";
import { moment } from "../time";
import { Problem } from "../ui/action";
import { RowButton } from "../ui/parts";
import { RuleForm } from "./rule-form";
import { describe } from "./setting";

export function HomeRules() {
  return <Rules title="Alert rules" about="These apply to every resident who has no setting of their own." />;
}

export function Rules({ title, about, residentId }: { title: string; about: string; residentId?: number }) {
  const [editing, setEditing] = useState<string>();
  const {
    value: rules,
    problem,
    reload,
  } = useFetched(`rules/${residentId}`, () =>
    allPages(
      residentId
        ? api.GET("/api/v1/residents/{id}/rules", { params: { path: { id: residentId } } })
        : api.GET("/api/v1/rules"),
    ),
  );
  const edited = rules?.find((rule) => rule.kind === editing);
  return (
    <section class="card padded">
      <div>
        <h2>{title}</h2>
        <small>{about}</small>
      </div>
      <Problem text={problem} />
      <ul class="rows rule-list">
        {rules?.map((rule) => (
          <li key={rule.kind} class={rule.setting.enabled ? undefined : "off"}>
            <KindIcon {...rule} />
            <div>
              <p class="place">
                <strong>{rule.title}</strong>
                {!rule.setting.enabled && <span class="badge caution">Off</span>}
                {rule.chosen.length > 0 && (
                  <span class="badge info">{residentId ? "Own setting" : "Changed"}</span>
                )}
              </p>
              <small>
                {PRIORITIES[rule.priority]} · {describe(rule.setting)}
                {rule.until && ` until ${moment(rule.until)}`}
                {rule.reason && ` · ${rule.chosen_by}: ${rule.reason}`}
              </small>
            </div>
            <RowButton verb="Change" of={rule.title} onClick={() => setEditing(rule.kind)} />
          </li>
        ))}
      </ul>
      {edited && (
        <RuleForm
          rule={edited}
          residentId={residentId}
          onClose={() => {
            setEditing(undefined);
            reload();
          }}
        />
      )}
    </section>
  );
}
