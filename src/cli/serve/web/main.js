// Shows the screen that the server's state calls for. The server holds all that matters, so the
// page can be reloaded, or be open twice.

import { element } from "./dom.js";
import { Planner } from "./planner.js";
import { showReview } from "./review.js";
import { follow } from "./server.js";
import { showWelcome } from "./welcome.js";

export const planner = new Planner();

follow((state) => {
  const isNew = element(state.screen).hidden;
  for (const screen of ["welcome", "review", "plan"]) element(screen).hidden = screen !== state.screen;
  document.title = [(state.plan ?? state.review)?.name, "Tidewise"].filter(Boolean).join(" · ");
  if (isNew) element("dialog").close();
  if (state.screen === "welcome") showWelcome(state);
  if (state.screen === "review") showReview(state.review, isNew);
  if (state.screen === "plan") planner.show(state.plan);
});
