// The first screen, and files that are dropped on any screen.

import { button, refill, reporting } from "./controls.js";
import { element, make } from "./dom.js";
import { act, upload } from "./server.js";

const take = reporting((files) => files.length && upload(files[0]));

element("choose").onclick = () => element("file").click();
element("file").onchange = async ({ target }) => {
  await take(target.files);
  target.value = "";
};
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
});
addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  take(event.dataTransfer.files);
});

export function showWelcome({ folder, plans }) {
  element("folder").textContent = `Nothing leaves this computer. Plans are kept in ${folder}`;
  refill(element("plans"), plans, () => plans.length ? [
    make("h2", {}, "Or go on with a plan"),
    make("div", { className: "buttons" }, plans.map((name) => button(name, () => act("open", { name })))),
  ] : []);
}
