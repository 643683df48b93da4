/** Sends a file as a request's body. */
import { NO_TIMEOUT, Refusal } from "../api";

/** The options that send a file as a request's body. A browser loses the refusal of one that is too large. */
export function upload(file: Blob, maxMiB: number) {
  if (file.size > maxMiB * 2 ** 20)
    throw new Refusal(
      `this file has ${Math.ceil(file.size / 2 ** 20)} MiB, and may have at most ${maxMiB}`,
      413,
    );
  return {
    ...NO_TIMEOUT,
    body: "",
    bodySerializer: () => file,
    headers: { "Content-Type": "application/octet-stream" },
  };
}
