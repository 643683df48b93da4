/** The server's address in the "I'm going" links of notices. */
import { TriangleAlert } from "lucide-preact";
import { api, unwrap } from "../api";
import { useFetched } from "../fetched";
import { Field, SavedForm, Section } from "../ui";

const EVERY_MS = 5000;
const SOURCES = {
  setting: "as set here",
  origin: "from --origin",
  browser: "at which an administrator used Stepward",
  token: "at which an administrator's program used Stepward",
};

export function LinkAddress() {
  const load = () => unwrap(api.GET("/api/v1/escalation/address"));
  const { value, problem, reload } = useFetched("link-address", load, EVERY_MS);
  const save = (form: FormData) => {
    const body = { address: String(form.get("address")).trim() || null };
    return unwrap(api.PUT("/api/v1/escalation/address", { body })).then(reload);
  };
  return (
    <Section
      title="The “I'm going” link"
      about="Each notice has a link that acknowledges its alert, with no sign-in."
      problem={problem}
    >
      {value && (
        <SavedForm save={save}>
          {(!value.address || value.local) && (
            <p class="notice caution">
              <TriangleAlert />{" "}
              {value.address
                ? "The links point at localhost, so they work on no phone."
                : "The server's address is not known, so notices have no link."}{" "}
              Enter the address at which phones reach it.
            </p>
          )}
          <Field
            label="The server's address"
            name="address"
            type="url"
            placeholder="https://HOST"
            defaultValue={value.source === "setting" ? (value.address ?? "") : ""}
          />
          {value.source && (
            <small>
              Links begin with {value.address}, {SOURCES[value.source]}.
            </small>
          )}
        </SavedForm>
      )}
    </Section>
  );
}
