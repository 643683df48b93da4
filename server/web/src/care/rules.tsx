import { KindIcon } from "../alerts/kinds";
import { PRIORITIES } from "../alerts/open";
import { joinFacts } from "../text";
import { moment } from "../time";
import { Row, RowButton, Rows, Section, useOpened } from "../ui";
import { RuleForm } from "./rule-form";
import { describe, useRules } from "./setting";

export function Rules({ residentId }: { residentId?: number }) {
  const { value, problem, reload } = useRules(residentId);
  const [editing, edit, close] = useOpened<string>(reload);
  const edited = value?.find((rule) => rule.kind === editing);
  const about = residentId
    ? "They follow the home's, except where changed here."
    : "These apply to every resident who has no setting of their own.";
  return (
    <Section title="Alert rules" about={about} problem={problem}>
      <Rows of={value} class="rule-list">
        {(rule) => (
          <Row
            key={rule.kind}
            class={rule.setting.enabled ? undefined : "off"}
            lead={<KindIcon {...rule} />}
            title={rule.title}
            marks={
              <>
                {!rule.setting.enabled && <span class="badge caution">Off</span>}
                {rule.chosen.length > 0 && (
                  <span class="badge info">{residentId ? "Own setting" : "Changed"}</span>
                )}
              </>
            }
            detail={joinFacts(
              PRIORITIES[rule.priority],
              `${describe(rule.setting)}${rule.until ? ` until ${moment(rule.until)}` : ""}`,
              rule.reason && `${rule.chosen_by}: ${rule.reason}`,
            )}
          >
            <RowButton label="Change" of={rule.title} onClick={() => edit(rule.kind)} />
          </Row>
        )}
      </Rows>
      {edited && <RuleForm rule={edited} residentId={residentId} onClose={close} />}
    </Section>
  );
}
