// The boxes that students write in. Query <answer-boxes> for where each was printed.
#import "/shared/question.typ": bold, prose, span
// From `typst_layout()` in geometry.py, in mm.
#let geometry = json(bytes(sys.inputs.geometry))

#let margins = (
  x: geometry.body.x * 1mm,
  top: geometry.body.y * 1mm,
  bottom: (297 - geometry.body.y - geometry.body.height) * 1mm,
)
#let clear = geometry.clearance * 1mm
#let unit-width = 16
#let wide = geometry.number_width + unit-width

#let border(width, height) = rect(width: width * 1mm, height: height * 1mm, stroke: geometry.border * 1mm + black)
// Goes at a box's top left. `id` is the question, the step, and the word if it is a tick box.
#let corner(id, width, height) = [#metadata((id, width, height)) <box-corner>]
#let answer-box(id, width, height) = block({
  place(top + left, corner(id, width, height))
  border(width, height)
})

// Goes at the end of the document. One query there is much faster than a `context` in each box.
#let box-report = context place[#metadata(query(<box-corner>).map(corner => {
  let (at, (id, width, height)) = (corner.location().position(), corner.value)
  (..id, at.page, at.x.mm(), at.y.mm(), width, height)
})) <answer-boxes>]

// The room that each word of a list needs, with its tick box.
#let word-width(words) = geometry.tick_side + 2 * geometry.clearance + 2.2 * calc.max(
  ..words.map(word => word.clusters().len()),
)

// Evenly spaced, in one row if they fit in `room`, or else in one column.
#let tick-boxes(id, words, room) = {
  let fits = words.len() * word-width(words) <= room
  let side = geometry.tick_side
  let width = if fits { calc.min(room / words.len(), calc.max(word-width(words), 33)) } else { room }
  stack(dir: if fits { ltr } else { ttb }, ..words.map(word => block(
    width: width * 1mm, height: (side + 5) * 1mm, {
      place(horizon + left, answer-box((..id, word), side, side))
      place(horizon + left, dx: side * 1mm + clear, block(width: (width - side) * 1mm - clear, word))
    },
  )))
}

#let marks-width = 11
// Stacks, in place of grids, which Typst does not reuse from sheet to sheet.
#let cell(width, body, at: horizon) = align(at, block(width: width * 1mm, body))
#let row(is-compact, asks, label, answer, marks, answer-at: horizon) = {
  let label-width = if is-compact { 0 } else { 24 }
  stack(
    dir: ltr,
    cell(geometry.body.width - label-width - wide - marks-width, asks), cell(label-width, label),
    cell(wide, answer, at: answer-at), cell(marks-width, align(right, marks)),
  )
}
#let unbroken = block.with(breakable: false, width: 100%, spacing: 0pt)

// No line or shading may come near a box: a scan would read it as writing across the border.
#let step-row(question, b, is-compact) = {
  let id = (question, b.name)
  let hint = if b.hint != () and b.kind not in ("ticks", "space") { text(size: 9pt)[ (#prose(b.hint))] }
  let asks = pad(right: clear + 1mm, y: 1mm, text(size: 8pt, fill: luma(90), question) + h(4pt) + prose(b.asks) + hint)
  let label = if not is-compact { pad(right: clear, span(b.label)) }
  let full = geometry.body.width
  if b.kind == "space" {
    unbroken(inset: (top: 1mm, bottom: clear), stack(
      spacing: 2mm,
      grid(columns: (1fr, marks-width * 1mm), align: (left + horizon, right + horizon), asks, b.marks),
      answer-box((..id, ""), full, if is-compact { 75 } else { 90 }),
    ))
  } else if b.kind == "ticks" and b.words.len() * word-width(b.words) > wide {
    unbroken(inset: (top: 1mm), stack(
      row(is-compact, asks, label, none, b.marks), pad(left: 10mm, tick-boxes(id, b.words, full - 10)),
    ))
  } else if b.kind == "ticks" {
    unbroken(row(is-compact, asks, label, tick-boxes(id, b.words, wide), b.marks))
  } else {
    let width = if b.kind == "text" and b.unit == "" { wide } else { geometry.number_width }
    let (height, gap) = (geometry.number_height, 1.5)
    let entry = pad(y: gap * 1mm, {
      border(width, height)
      place(horizon + left, dx: width * 1mm + clear, b.unit)
    })
    unbroken({
      unbroken(row(is-compact, asks, label, entry, b.marks, answer-at: bottom))
      // Outside the row, since Typst sets anew, for each student, whatever holds a corner.
      let (dx, dy) = ((full - marks-width - wide) * 1mm, -(height + gap) * 1mm)
      place(bottom + left, dx: dx, dy: dy, corner((..id, ""), width, height))
    })
  }
}

// Separate blocks, which Typst reuses from sheet to sheet. As one grid they take twice as long.
#let answer-rows(question, boxes, is-compact: false) = {
  let band(shade, body) = unbroken(sticky: true, inset: (y: 1.2mm), block(
    width: 100%, fill: luma(shade), outset: (x: 1mm), inset: (y: 1.5mm), bold(body),
  ))
  v(2mm)
  band(238, row(is-compact, [#question answers], if not is-compact [Step], [Your answer], [Marks]))
  for b in boxes {
    if b.part != "" { band(246, b.part) }
    step-row(question, b, is-compact)
  }
}
