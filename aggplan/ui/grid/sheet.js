// A sheet with Excel's keys. AG Grid draws it; ranges and the clipboard are not in its free edition.
// One text box always has the keyboard and lies over the current cell, so no key is lost while new
// figures arrive. Cells are known by the ids of their row and column, never by their place.
import { AllCommunityModule, ModuleRegistry, createGrid, themeBalham } from "nicegui-aggrid";

const ROW = 24;
const SCROLL_BAR = 14; // which on some systems lies over the last column
const SPARE = { id: "spare", cells: [], marks: {}, notes: {}, open: [], style: "spare" };
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const clamp = (value, count) => Math.max(0, Math.min(value, count - 1));
const keyOf = (row, column) => JSON.stringify([row, column]);

class Sheet {
  constructor(frame, box, emit) {
    Object.assign(this, { frame, box, emit, rows: [], columns: [], places: new Map() });
    Object.assign(this, { pending: new Map(), serial: 0, mode: null, widths: {} });
    ModuleRegistry.registerModules([AllCommunityModule]);
    this.api = createGrid(frame, {
      theme: themeBalham.withParams({ fontFamily: "inherit", fontSize: 12.5, wrapperBorder: false, headerColumnBorder: false }),
      defaultColDef: { sortable: false, suppressMovable: true, cellDataType: false, resizable: false },
      getRowId: (row) => row.data.id,
      rowHeight: ROW,
      animateRows: false,
      suppressCellFocus: true,
      suppressHeaderFocus: true,
      suppressScrollOnNewData: true,
      suppressAnimationFrame: true,
      suppressColumnVirtualisation: true,
      suppressNoRowsOverlay: true,
      enableBrowserTooltips: true,
      rowClassRules: Object.fromEntries(
        ["heading", "total", "memo", "detail", "spare"].map((name) => [name, (row) => row.data.style === name]),
      ),
      onBodyScroll: () => this.placeBox(),
      onDisplayedColumnsChanged: () => this.placeBox(),
    });
    frame.addEventListener("mousedown", (event) => this.pressed(event));
    frame.addEventListener("mouseover", (event) => this.dragged(event));
    frame.addEventListener("dblclick", (event) => this.cellAt(event)?.column && this.edit());
    box.addEventListener("keydown", (event) => this.key(event));
    box.addEventListener("beforeinput", (event) => this.typing(event));
    box.addEventListener("copy", (event) => this.copy(event));
    box.addEventListener("cut", (event) => this.mode || (this.copy(event), this.fill(() => "")));
    box.addEventListener("paste", (event) => this.paste(event));
    box.addEventListener("blur", () => document.hasFocus() && this.commit());
    box.addEventListener("focus", () => this.cursor || this.moveTo(0, this.firstOpenColumn()));
  }

  show({ columns, rows, title, labelWidth, headerLines }) {
    const before = this.places.get(this.cursor?.row);
    const top = this.api.getVerticalPixelRange().top;
    Object.assign(this, { rows, columns, places: new Map(rows.map((row, at) => [row.id, at])) });
    // A column may grow to hold a longer figure, but never shrinks again.
    for (const { id, width } of columns) this.widths[id] = Math.max(this.widths[id] ?? 0, width);
    const layout = JSON.stringify(columns.map((column) => ({ ...column, width: this.widths[column.id] })));
    if (layout !== this.layout) {
      this.layout = layout;
      const columnDefs = [this.labels(title, labelWidth), ...columns.map((one, at) => this.figures(one, at))];
      this.api.updateGridOptions({ columnDefs, headerHeight: 12 + 16 * headerLines });
    }
    this.api.setGridOption("rowData", [...rows, SPARE]);
    const after = this.places.get(this.cursor?.row);
    if (after === undefined || this.columnOf(this.cursor) < 0) {
      this.stopEditing();
      this.cursor = this.anchor = null;
    } else if (after !== before) {
      this.scrollTo(top + (after - before) * ROW);
    }
    if (!this.places.has(this.anchor?.row)) this.anchor = this.cursor;
    this.paint(true);
  }

  // So that a row can appear above the cursor without moving it. The spare row makes room for that.
  scrollTo(top) {
    const spare = this.api.getRowNode(SPARE.id);
    spare.setRowHeight(Math.max(ROW, top + this.frame.clientHeight - this.rows.length * ROW));
    this.api.onRowHeightChanged();
    this.frame.querySelector(".ag-grid-viewport").scrollTop = top;
  }

  labels(title, width) {
    const span = (name, text) => Object.assign(document.createElement("span"), { className: name, textContent: text });
    return {
      colId: "label",
      headerName: title,
      pinned: "left",
      width,
      resizable: true,
      valueGetter: (cell) => cell.data.label,
      tooltipValueGetter: (cell) => [cell.data.label, cell.data.unit].filter(Boolean).join(", "),
      cellRenderer: ({ data }) => {
        const label = span("label", "");
        label.append(span("fold", { true: "▾", false: "▸" }[data.unfolded] ?? ""));
        label.append(span("name", data.label ?? ""), span("unit", data.unit ?? ""));
        return label;
      },
    };
  }

  figures(column, at) {
    return {
      colId: column.id,
      headerName: column.title,
      headerTooltip: column.note || undefined,
      headerClass: ["ag-right-aligned-header", column.style],
      wrapHeaderText: true,
      flex: 1,
      minWidth: this.widths[column.id] + (at === this.columns.length - 1 ? SCROLL_BAR : 0),
      maxWidth: Math.max(this.widths[column.id], 130),
      valueGetter: ({ data }) => this.pending.get(keyOf(data.id, column.id))?.text ?? data.cells[at] ?? "",
      tooltipValueGetter: ({ data }) => data.notes[at],
      cellClass: ({ data }) => [
        "figure",
        column.style,
        ...(data.marks[at] ?? []),
        data.open.includes(at) ? "open" : "",
        this.pending.has(keyOf(data.id, column.id)) ? "waiting" : "",
      ].filter(Boolean),
      cellClassRules: {
        cursor: ({ data }) => this.cursor?.row === data.id && this.cursor.column === column.id,
        chosen: ({ data }) => this.isChosen(this.places.get(data.id), at),
      },
    };
  }

  seen(serial) {
    for (const [key, typed] of this.pending) if (typed.serial <= serial) this.pending.delete(key);
    this.paint(true);
  }

  paint(force = false) {
    this.api.refreshCells({ force });
    this.placeBox();
  }

  columnOf(cell) {
    return this.columns.findIndex((column) => column.id === cell?.column);
  }

  firstOpenColumn() {
    return Math.max(0, this.columns.findIndex((column) => column.style !== "past"));
  }

  range() {
    const rows = [this.cursor, this.anchor].map((cell) => this.places.get(cell.row));
    const columns = [this.cursor, this.anchor].map((cell) => this.columnOf(cell));
    const [top, bottom, left, right] = [rows, columns].flatMap((ends) => [Math.min(...ends), Math.max(...ends)]);
    return { top, bottom, left, right, isOneCell: top === bottom && left === right };
  }

  isChosen(row, column) {
    if (!this.cursor) return false;
    const { top, bottom, left, right, isOneCell } = this.range();
    return !isOneCell && top <= row && row <= bottom && left <= column && column <= right;
  }

  moveTo(row, column, { extend = false, position } = {}) {
    if (!this.rows.length) return;
    [row, column] = [clamp(row, this.rows.length), clamp(column, this.columns.length)];
    this.cursor = { row: this.rows[row].id, column: this.columns[column].id };
    if (!extend || !this.anchor) this.anchor = this.cursor;
    this.api.ensureIndexVisible(row, position);
    this.api.ensureColumnVisible(this.cursor.column);
    this.paint();
    const words = [this.rows[row].label, this.columns[column].title, this.rows[row].cells[column]];
    this.box.setAttribute("aria-label", words.filter(Boolean).join(", "));
    clearTimeout(this.telling);
    this.telling = setTimeout(() => this.cursor && this.emit("moved", { row: this.cursor.row }), 150);
  }

  moveBy([down, across], options) {
    this.moveTo(this.places.get(this.cursor.row) + down, this.columnOf(this.cursor) + across, options);
  }

  goTo({ row, column }) {
    if (!this.places.has(row)) return;
    const at = this.columnOf({ column });
    this.moveTo(this.places.get(row), at < 0 ? this.firstOpenColumn() : at, { position: "middle" });
    this.box.focus({ preventScroll: true });
  }

  placeBox() {
    const cell = this.frame.querySelector(".ag-cell.cursor");
    if (!cell) return;
    const [own, frame] = [cell, this.frame].map((element) => element.getBoundingClientRect());
    const place = { left: own.left - frame.left, top: own.top - frame.top, width: own.width, height: own.height };
    for (const [side, pixels] of Object.entries(place)) this.box.style[side] = `${pixels}px`;
  }

  cellAt(event) {
    const cell = event.target.closest(".ag-cell");
    const row = Number(cell?.closest("[row-index]").getAttribute("row-index"));
    if (!this.rows[row]) return null;
    const column = this.columnOf({ column: cell.getAttribute("col-id") });
    return { row, at: column, column: this.columns[column] };
  }

  pressed(event) {
    const cell = this.cellAt(event);
    if (!cell || event.button) return;
    event.preventDefault();
    this.commit();
    const column = cell.column ? cell.at : this.cursor ? this.columnOf(this.cursor) : this.firstOpenColumn();
    this.moveTo(cell.row, column, { extend: event.shiftKey });
    this.box.focus({ preventScroll: true });
    this.isDragging = Boolean(cell.column);
    if (!cell.column) this.fold();
  }

  dragged(event) {
    this.isDragging &&= event.buttons === 1;
    const cell = this.isDragging && this.cellAt(event);
    if (cell?.column) this.moveTo(cell.row, cell.at, { extend: true });
  }

  fold() {
    if (this.rows[this.places.get(this.cursor.row)].unfolded !== null) this.emit("fold", { row: this.cursor.row });
  }

  // The mode is "enter" once typing has replaced the cell, and "edit" after F2 or a double click.
  typing(event) {
    if (event.inputType.startsWith("history") && !this.mode) return event.preventDefault();
    if (!this.mode) this.startEditing("enter");
    this.isChanged = true;
  }

  edit() {
    const [row, at] = [this.rows[this.places.get(this.cursor.row)], this.columnOf(this.cursor)];
    if (this.mode || !row.open.includes(at)) return;
    this.startEditing("edit");
    this.box.value = row.cells[at] ?? "";
  }

  startEditing(mode) {
    Object.assign(this, { mode, isChanged: false });
    this.box.classList.add("editing");
    this.placeBox();
  }

  stopEditing() {
    this.mode = null;
    this.box.value = "";
    this.box.classList.remove("editing");
  }

  commit({ everywhere = false } = {}) {
    const [text, isChanged] = [this.box.value, this.mode && this.isChanged];
    this.stopEditing();
    if (!isChanged || !this.cursor) return;
    if (everywhere) this.fill(() => text);
    else this.send([{ ...this.cursor, text }]);
  }

  // The open cells of the range.
  fill(textAt) {
    const { top, bottom, left, right } = this.range();
    const cells = [];
    for (let row = top; row <= bottom; row++) {
      for (const at of this.rows[row].open.filter((at) => left <= at && at <= right)) {
        const text = textAt(row, at);
        if (text !== undefined) cells.push({ row: this.rows[row].id, column: this.columns[at].id, text });
      }
    }
    if (cells.length) this.send(cells);
  }

  send(cells) {
    const serial = ++this.serial;
    for (const { row, column, text } of cells) this.pending.set(keyOf(row, column), { text, serial });
    this.emit("typed", { cells, serial });
    this.paint(true);
  }

  textAt(row, at) {
    const { id, cells } = this.rows[row];
    const typed = this.pending.get(keyOf(id, this.columns[at].id));
    const text = cells[at] ?? "";
    return typed?.text ?? (/^-?[\d,.]+$/.test(text) ? text.replaceAll(",", "") : text);
  }

  copy(event) {
    if (this.mode || !this.cursor) return;
    const { top, bottom, left, right } = this.range();
    const span = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => first + n);
    const lines = span(top, bottom).map((row) => span(left, right).map((at) => this.textAt(row, at)).join("\t"));
    event.clipboardData.setData("text/plain", lines.join("\r\n"));
    event.preventDefault();
  }

  paste(event) {
    const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
    if (!this.cursor || (this.mode && !/[\t\n]/.test(text))) return;
    event.preventDefault();
    this.stopEditing();
    const lines = text.split(/\r?\n/).map((line) => line.split("\t"));
    const { top, left, isOneCell } = this.range();
    if (lines.length === 1 && lines[0].length === 1 && !isOneCell) return this.fill(() => text);
    const cell = (down) => (text, across) => ({
      row: this.rows[top + down]?.id ?? null,
      column: this.columns[left + across]?.id ?? null,
      text,
    });
    this.send(lines.flatMap((line, down) => line.map(cell(down))));
  }

  key(event) {
    if (event.isComposing || !this.cursor) return;
    const action = this.actionOf(event);
    if (!action) return;
    if (action() !== "native") event.preventDefault();
  }

  actionOf({ key, shiftKey: shift, ctrlKey, metaKey, altKey }) {
    const control = (ctrlKey || metaKey) && !altKey;
    const go = (step, options) => () => (this.commit(), this.moveBy(step, options));
    if (key === "Enter") return control ? () => this.commit({ everywhere: true }) : go([shift ? -1 : 1, 0]);
    if (key === "Escape") return () => (this.mode ? this.stopEditing() : this.leave());
    if (key === "Tab") {
      // At either end of a row, and straight after Escape, it leaves the sheet.
      const isAtEnd = !this.columns[this.columnOf(this.cursor) + (shift ? -1 : 1)];
      return isAtEnd ? () => (this.commit(), "native") : go([0, shift ? -1 : 1]);
    }
    if (this.mode === "edit") return null;
    if (key in ARROWS) return go(ARROWS[key].map((step) => (control ? step * 1e6 : step)), { extend: shift });
    if (this.mode) return key === "F2" ? () => (this.mode = "edit") : null;
    const page = Math.floor(this.frame.clientHeight / ROW) - 2;
    const { top, left } = this.range();
    const plain = {
      F2: () => this.edit(),
      " ": () => this.fold(),
      Delete: () => this.fill(() => ""),
      Backspace: () => this.fill(() => ""),
      PageUp: go([-page, 0], { extend: shift }),
      PageDown: go([page, 0], { extend: shift }),
      Home: go([control ? -1e6 : 0, -1e6], { extend: shift }),
      End: go([control ? 1e6 : 0, 1e6], { extend: shift }),
    };
    const withControl = {
      z: () => this.emit(shift ? "redo" : "undo"),
      y: () => this.emit("redo"),
      a: () => (this.moveTo(1e6, 1e6), this.moveTo(0, 0, { extend: true })),
      r: () => this.fill((row, at) => (at > left ? this.textAt(row, left) : undefined)),
      d: () => this.fill((row, at) => (row > top ? this.textAt(top, at) : undefined)),
    };
    return (control && withControl[key.toLowerCase()]) || plain[key];
  }

  leave() {
    this.box.parentElement.querySelector(".way-out").focus();
  }
}

export default {
  template: `<div class="sheet">
    <div ref="frame" class="frame"></div>
    <input ref="box" class="box" autocomplete="off" aria-label="The table. Escape leaves it.">
    <span class="way-out" tabindex="-1"></span>
  </div>`,
  props: { content: String, seen: Number, target: Object },
  emits: ["typed", "fold", "moved", "undo", "redo"],
  mounted() {
    this.sheet = new Sheet(this.$refs.frame, this.$refs.box, (...event) => this.$emit(...event));
    this.sheet.serial = this.seen;
    this.update();
  },
  updated() {
    this.update();
  },
  beforeUnmount() {
    this.sheet.api.destroy();
  },
  methods: {
    update() {
      const last = this.last ?? {};
      this.last = { content: this.content, seen: this.seen, target: this.target?.serial };
      if (this.content && this.content !== last.content) this.sheet.show(JSON.parse(this.content));
      if (this.seen !== last.seen) this.sheet.seen(this.seen);
      if (this.target && this.target.serial !== last.target) this.sheet.goTo(this.target);
    },
  },
};
