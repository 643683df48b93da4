/** The form fields for the home's name and time zone. */
export function HomeFields({ name, zone }: { name?: string; zone?: string }) {
  const chosen = zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = [...new Set([...Intl.supportedValuesOf("timeZone"), "UTC", chosen])].sort();
  return (
    <>
      <label class="field">
        The home's name
        <input name="home" defaultValue={name} maxLength={100} autocomplete="off" required />
      </label>
      <label class="field">
        Time zone
        <select name="time_zone">
          {zones.map((each) => (
            <option key={each} value={each} selected={each === chosen}>
              {each.replaceAll("_", " ")}
            </option>
          ))}
        </select>
      </label>
    </>
  );
}
