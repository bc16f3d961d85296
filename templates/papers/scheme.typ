// The scheme of valuation for one set of a test paper.
#import "/shared/question.typ": bold, italic, prose, rule, span
#import "/shared/working.typ": drawings, worked
#import "/papers/layout.typ": data-line, drawing, label, masthead, pages, paper, row, sections, set-box
#show: pages.with("Scheme of valuation")
#show math.equation: set text(top-edge: "bounds", bottom-edge: "bounds", size: 10pt)
#let widths = (14mm, 1fr, 14mm)
#let soft = text.with(size: 9pt, fill: luma(70))
#let cited(body, clause) = grid(columns: (1fr, auto), column-gutter: 8pt, body, box(width: if clause.len() > 34 { 48mm } else { auto }, align(right, soft(italic(clause)))))

#let trials(t) = block(breakable: false, above: 9pt, text(size: 8.5pt, {
  block(italic(prose(t.title)))
  let last = t.headings.len() - 1
  grid(
    columns: (auto,) * last + (1fr,), stroke: (y: 0.3pt + luma(150)), inset: (x: 3pt, y: 2.5pt),
    align: (x, y) => if x in (0, last) { left } else { right },
    ..t.headings.map(((symbol, unit)) => [#span(symbol)#if unit != "" [ \ #unit]]), ..t.rows.flatten(),
  )
}))

#let step(s) = {
  if s.part != "" { block(bold(s.part)) }
  block(sticky: s.lines != (), cited(prose(s.asks), s.clause))
  if s.lines != () { pad(left: 5mm, worked(s.lines, prose)) }
  if s.accept != () { pad(left: 5mm, soft(prose(s.accept))) }
  if s.trials != none { trials(s.trials) }
}

#let question(q) = if "key" in q {
  row(widths, (label(q), [#cited([#bold[(#q.key)] #prose(q.says)], q.clause) #soft(prose(q.why))], bold(q.marks)))
} else {
  row(widths, sticky: true, fill: luma(250), (
    label(q),
    {
      let about = cited(bold(prose(q.title)), q.clause) + q.data.map(line => block(text(size: 9.5pt, data-line(line)))).join()
      if q.crop == none { about } else { grid(columns: (1fr, auto), column-gutter: 3mm, about, drawing(q)) }
      if q.note != () { block(soft(prose(q.note))) }
    },
    soft[#q.outcomes \ #q.level],
  ))
  for (index, point) in q.points.enumerate(start: 1) {
    row(
      widths, ([], point.steps.map(step).join(), point.marks),
      sticky: index == q.points.len(), stroke: (x: rule, y: 0.3pt + luma(190)),
      breakable: point.steps.map(s => s.lines.len()).sum() > 6,
    )
  }
  for drawn in q.drawings { row(widths, ([], drawings((drawn,), prose), []), stroke: (x: rule, y: 0.3pt + luma(190))) }
  row(widths, ([], align(right, bold[Total]), bold(q.marks)))
}

#let key-page = {
  set-box
  masthead[Scheme of Valuation]
  block(above: 9pt, sticky: true, text(size: 11pt, bold[Key]))
}
#let key(size) = text(size: size, grid(
  columns: (14mm, 1fr, 12mm), stroke: 0.3pt + luma(150), inset: (x: 3pt, y: 0.36em),
  align: (x, y) => if x == 1 { left } else { center },
  fill: (x, y) => if y == 0 { luma(235) },
  grid.header(bold[Q. No.], bold[Answer], bold[Marks]),
  ..paper.sections.map(section => section.offers).flatten().map(q => (label(q), prose(q.summary), q.marks)).flatten(),
))

// The key takes the largest type that keeps it to the first page.
#layout(page => {
  let fits(size) = measure(block(width: page.width, key-page + key(size))).height <= page.height
  key-page + key((10.5pt, 10pt, 9.5pt, 9pt, 8.5pt, 8pt).find(size => size == 8pt or fits(size)))
})
#pagebreak()
#text(size: 9.5pt, paper.on_valuing)
#sections(widths, ([Q. No.], [Answer], [Marks]), question)
#block(above: 16mm, breakable: false, grid(
  columns: (1fr,) * 3, align: center, [Course teacher], [Scrutiniser], [Head of the Department],
))
