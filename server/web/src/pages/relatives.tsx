/** Where family lands: their resident's page, or a choice if they have several. */
import { ChevronRight } from "lucide-preact";
import { useEffect } from "preact/hooks";
import { allPages, api } from "../api";
import { useFetched } from "../fetched";
import { initials } from "../resident-status";
import { go } from "../route";
import { Problem } from "../ui";

export function Relatives() {
  const { value: theirs, problem } = useFetched("residents", () => allPages(api.GET("/api/v1/residents")));
  const only = theirs?.length === 1 ? theirs[0] : undefined;
  useEffect(() => {
    if (only) go(`#/residents/${only.id}`, true);
  }, [only]);
  if (only) return null;
  return (
    <div class="page">
      <h1>Your relatives</h1>
      <Problem text={problem} />
      <ul class="columns relatives">
        {theirs?.map(({ id, name }) => (
          <li key={id}>
            <a class="card" href={`#/residents/${id}`}>
              <span class="avatar" aria-hidden="true">
                {initials(name)}
              </span>
              <strong>{name}</strong>
              <ChevronRight />
            </a>
          </li>
        ))}
      </ul>
      {theirs?.length === 0 && (
        <p class="empty">No resident is linked to your account. Please ask the home.</p>
      )}
    </div>
  );
}
