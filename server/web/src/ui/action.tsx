/** A change that the user asks of the server: whether it is under way, and why it failed. */
import { useState } from "preact/hooks";
import { errorText } from "../api";

export function useAction() {
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState("");

  /** Resolves to whether `work` succeeded. */
  async function run(work: () => Promise<unknown>): Promise<boolean> {
    setBusy(true);
    setProblem("");
    try {
      await work();
      return true;
    } catch (error) {
      setProblem(errorText(error));
      return false;
    } finally {
      setBusy(false);
    }
  }

  /** An `onSubmit` that runs `work` on the form's fields. */
  function submit(work: (form: FormData) => Promise<unknown>) {
    return (event: SubmitEvent) => {
      event.preventDefault();
      const form = new FormData(event.currentTarget as HTMLFormElement);
      if (!busy) run(() => work(form));
    };
  }

  return { busy, problem, run, submit };
}

export function Problem({ text }: { text?: string }) {
  return text ? (
    <p class="problem" role="alert">
      {text}
    </p>
  ) : null;
}
