// A grid of cells to paint with the mouse, a finger or the keyboard. Row 0 is at the bottom.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const HELP = "Drag to paint. Or move with the arrow keys, and paint with Space or with Shift held.";

function render({ model, el }) {
  const columns = model.get("columns");
  const rows = model.get("value").length / columns;
  const brushes = model.get("brushes");
  let brush = brushes[0];
  let cursor = [Math.floor(columns / 2), Math.floor(rows / 2)];

  el.classList.add("vb-canvas");
  el.innerHTML = `<div class="vb-cells" tabindex="0" role="application"></div>
    <div><div class="vb-brushes" role="group" aria-label="brush"></div>
    <small>${HELP}</small><span class="vb-spoken" aria-live="polite"></span></div>`;
  const grid = el.querySelector(".vb-cells");
  grid.setAttribute("aria-label", `The block. ${HELP}`);
  grid.style.gridTemplateColumns = `repeat(${columns}, 1fr)`;
  // Or JupyterLab would take the arrow keys, and move to another cell of the notebook.
  el.dataset.lmSuppressShortcuts = "true";

  const cells = model.get("value").map((_, number) => {
    const cell = grid.appendChild(document.createElement("div"));
    cell.style.gridArea = `${rows - Math.floor(number / columns)} / ${(number % columns) + 1}`;
    return cell;
  });
  const buttons = brushes.map((choice) => {
    const button = el.querySelector(".vb-brushes").appendChild(document.createElement("button"));
    button.textContent = choice.name;
    button.style.borderLeftColor = choice.colour;
    button.addEventListener("click", () => {
      brush = choice;
      show();
    });
    return button;
  });

  const numberOf = ([column, row]) => row * columns + column;
  const brushOf = (level) => brushes.find((choice) => choice.level === level);
  const inside = ([column, row]) => column >= 0 && column < columns && row >= 0 && row < rows;

  function show() {
    const levels = model.get("value");
    cells.forEach((cell, number) => {
      cell.style.background = brushOf(levels[number]).colour;
      cell.classList.toggle("vb-cursor", number === numberOf(cursor));
    });
    buttons.forEach((button, n) => button.setAttribute("aria-pressed", brushes[n] === brush));
    const { name } = brushOf(levels[numberOf(cursor)]);
    el.querySelector(".vb-spoken").textContent =
      `Column ${cursor[0] + 1}, row ${cursor[1] + 1} from the bottom: ${name}`;
  }

  function paint(places) {
    const levels = [...model.get("value")];
    for (const place of places.filter(inside)) {
      levels[numberOf(place)] = brush.level;
      cursor = place;
    }
    model.set("value", levels);
    model.save_changes();
    show();
  }

  let last = null;
  function stroke(event) {
    const box = grid.getBoundingClientRect();
    const now = [
      (columns * (event.clientX - box.left)) / box.width,
      (rows * (box.bottom - event.clientY)) / grid.clientHeight, // without the known row
    ];
    // A quick hand skips cells between two events, so paint the whole line between them.
    const from = last ?? now;
    const steps = Math.ceil(2 * Math.hypot(now[0] - from[0], now[1] - from[1])) || 1;
    const along = (step) => from.map((at, i) => Math.floor(at + ((now[i] - at) * step) / steps));
    paint(Array.from({ length: steps + 1 }, (_, step) => along(step)));
    last = now;
  }
  grid.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    grid.setPointerCapture(event.pointerId);
    stroke(event);
  });
  grid.addEventListener("pointermove", (event) => last && stroke(event));
  grid.addEventListener("lostpointercapture", () => (last = null));

  grid.addEventListener("keydown", (event) => {
    const arrow = ARROWS[event.key];
    if (arrow) {
      const next = [cursor[0] + arrow[0], cursor[1] + arrow[1]];
      if (event.shiftKey) paint([cursor, next]);
      else if (inside(next)) cursor = next;
      show();
    } else if (event.key === " ") {
      paint([cursor]);
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  });

  model.on("change:value", show);
  show();
  return () => model.off("change:value", show);
}

export default { render };
