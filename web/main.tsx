import "./styles/tokens.css";
import "./styles/layout.css";
import "./styles/controls.css";
import "./styles/data.css";
import "./styles/views.css";
import { render } from "preact";
import { App } from "./app/app.tsx";
import { followTheme } from "./app/theme.ts";

followTheme();
render(<App />, document.body.appendChild(document.createElement("div")));
