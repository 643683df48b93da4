/** The health of the server and of the feed, as signals. */
import { computed } from "@preact/signals";
import { condition, connection } from "../feed";
import { failed } from "./failure";

const BEHIND_AFTER_S = 5;

/** No alert could appear on this screen at all. That makes a sound. */
export const cannotAlert = computed(() => {
  const state = condition.value;
  return connection.value === "lost" || (!!state && !(state.storage_ok && state.alerts_ok));
});

/** Each reason why an alert could be missed now, in the server's words. */
export const problems = computed(() => {
  const found = condition.value?.problems ?? [];
  return found.length || !cannotAlert.value || connection.value === "lost"
    ? found
    : ["Alerts may be missed."];
});

/** Lesser reasons for doubt. Once they have lasted they are among the problems, so they give way to those. */
export const delays = computed(() => {
  const state = condition.value;
  if (!state || problems.value.length) return [];
  const found = [];
  if (state.gateways_down.length) {
    const who = state.gateways_down.length === state.gateways ? "Nobody is" : "Some residents may not be";
    found.push(`No signal from ${state.gateways_down.join(", ")}. ${who} being followed.`);
  }
  if (state.gateways_behind.length)
    found.push(
      `${state.gateways_behind.join(", ")}: catching up. Places are out of date; falls and calls come first.`,
    );
  if (state.behind_s >= BEHIND_AFTER_S) found.push(`The server is ${Math.round(state.behind_s)} s behind.`);
  return found;
});

/** What staff should know, though alerts work. */
export const warnings = computed(() => condition.value?.warnings ?? []);
/** What the server is still preparing after its start. */
export const warmingUp = computed(() => condition.value?.warming_up ?? []);
/** Falls and calls that the database has not taken, so that they have no card. */
export const unsavedAlarms = computed(() => condition.value?.unsaved_alarms ?? []);

/** Only then may the page look calm. */
export const isHealthy = computed(
  () =>
    connection.value === "live" &&
    !failed.value &&
    !problems.value.length &&
    !delays.value.length &&
    !unsavedAlarms.value.length,
);
