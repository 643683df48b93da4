/** The entry point of the bundle. */
import "@fontsource-variable/inter/wght.css";
import "leaflet/dist/leaflet.css";
import "./styles/tokens.css";
import "./styles/base.css";
import "./styles/parts.css";
import "./styles/shell.css";
import "./styles/plan.css";
import "./styles/alerts.css";
import "./styles/overview.css";
import "./styles/wall.css";
import "./styles/care.css";
import "./styles/resident.css";
import "./styles/reports.css";
import "./styles/settings.css";
import "./styles/setup.css";
import "./styles/print.css";
import { render } from "preact";
import { OverDialog } from "./alerts/strip";
import { App } from "./app";
import { resumeSession } from "./session";
import { Boundary } from "./shell/boundary";
import { watchForFailures } from "./shell/failure";
import { AboveDialogs } from "./ui";

addEventListener("DOMContentLoaded", () => {
  watchForFailures();
  render(
    <Boundary>
      <AboveDialogs.Provider value={<OverDialog />}>
        <App />
      </AboveDialogs.Provider>
    </Boundary>,
    document.getElementById("app") as HTMLElement,
  );
});
resumeSession();
