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
    explorer.classList.add("used"); // only then is it printed
  };
  explorer.querySelector(".needs-script").remove();
  for (const select of selects) {
    select.disabled = false; // so that a viewer that runs no script offers no dead controls
    select.addEventListener("change", show);
  }
}

// A table that is too wide first wraps its cells. If that is not enough, its rows become cards.
function fitTables(within = document) {
  for (const box of within.querySelectorAll(".scroll")) {
    box.classList.remove("tight", "cards");
    for (const remedy of ["tight", "cards"]) {
      if (box.scrollWidth > box.clientWidth) box.classList.add(remedy);
    }
  }
}
let fittedWidth = innerWidth;
fitTables();
addEventListener("toggle", (event) => fitTables(event.target), true);
addEventListener("resize", () => {
  if (innerWidth !== fittedWidth) fitTables(); // a phone changes its height as it scrolls
  fittedWidth = innerWidth;
});

// Paper cannot be clicked, so folded tables open for printing.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => { details.open = true; });
});
addEventListener("afterprint", () => folded.forEach((details) => { details.open = false; }));
