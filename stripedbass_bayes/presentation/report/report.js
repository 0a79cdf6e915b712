"use strict";

for (const explorer of document.querySelectorAll(".explorer")) {
  const states = JSON.parse(explorer.querySelector("script").textContent);
  const selects = [...explorer.querySelectorAll("select")];
  const show = () => {
    const state = states[selects.map((select) => select.selectedIndex).join(" ")];
    explorer.querySelectorAll(".chosen").forEach((cell, row) => {
      cell.textContent = state.values[row];
    });
    explorer.querySelector(".reasons").textContent = state.notes.join(" ");
  };
  for (const select of selects) {
    select.disabled = false; // so that a viewer that runs no script offers no dead controls
    select.addEventListener("change", show);
  }
}

// Paper cannot be clicked, so folded tables open for printing.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => { details.open = true; });
});
addEventListener("afterprint", () => folded.forEach((details) => { details.open = false; }));
