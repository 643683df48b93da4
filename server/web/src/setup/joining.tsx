/** Opens the radio network to new devices for a while. It shows only what the coordinators have confirmed. */
import { LockOpen } from "lucide-preact";
import { api, byId, type Schemas, unwrap } from "../api";
import { now } from "../feed";
import { Button, Problem, useAction } from "../ui";

const OPEN_S = 240;

interface Props {
  gateways: Schemas["Gateway"][];
  reload: () => void;
}

export function Joining({ gateways, reload }: Props) {
  const { busy, problem, run } = useAction();
  const usable = gateways.filter((gateway) => gateway.online && !gateway.radio_problem);
  const ends = gateways.map((gateway) => Date.parse(gateway.joining_until ?? "") || 0);
  const left = Math.ceil((Math.max(0, ...ends) - now.value) / 1000);
  const asking = gateways.some(({ joining }) => joining === "opening" || joining === "closing");
  const failed = gateways.filter(({ joining }) => joining === "failed");

  function order(seconds: number) {
    const ask = ({ id }: { id: number }) =>
      unwrap(api.POST("/api/v1/gateways/{id}/joining", { ...byId(id), body: { seconds } }));
    run(() => Promise.all(usable.map(ask))).then(reload);
  }

  return (
    <div class="stack joining">
      <div class="row">
        {left > 0 && (
          <span class="badge caution" role="timer">
            <LockOpen /> Open for {Math.floor(left / 60)}:{String(left % 60).padStart(2, "0")}
          </span>
        )}
        <Button
          label={asking ? "Asking the radio…" : left > 0 ? "Close now" : "Let devices join"}
          class="secondary small"
          disabled={busy || asking || !usable.length}
          onClick={() => order(left > 0 ? 0 : OPEN_S)}
        />
      </div>
      {!usable.length && <small>That needs a gateway whose radio works.</small>}
      <Problem text={problem || failed.map((each) => `${each.name}: ${each.joining_problem}`).join(". ")} />
    </div>
  );
}
