// One set of a test paper.
#import "/shared/question.typ": bold, prose, rule, span
#import "/papers/layout.typ": datum, drawing, label, masthead, pages, paper, row, sections, set-box
#show: pages.with("Question paper", turn-over: true)
#let widths = (3.4em, 1fr, 3.1em, 2.9em, 1.9em)

#let options(all) = layout(cell => {
  let lettered = all.zip("abcd".clusters()).map(((option, letter)) => grid(columns: (6.5mm, auto), [(#letter)], prose(option)))
  let widest = calc.max(..lettered.map(option => measure(option).width)) + 4mm
  let across = (4, 2).find(count => count * widest <= cell.width)
  grid(columns: (1fr,) * if across == none { 1 } else { across }, row-gutter: 6pt, ..lettered)
})

#let small-table(t) = text(size: 0.9em, grid(
  columns: t.headings.len(),
  stroke: (x, y) => (bottom: if y in (0, 1, t.rows.len() + 1) { rule }),
  inset: (x: 4pt, y: 1.9pt),
  align: (x, y) => if x == 0 { left } else { right },
  grid.header(
    grid.cell(colspan: t.headings.len(), text(style: "italic", prose(t.title))),
    ..t.headings.map(((symbol, unit)) => [#span(symbol) #unit]),
  ),
  ..t.rows.flatten(),
))

// Side by side if they fit. One that is wider than the column is shrunk.
#let tables(all) = layout(cell => if all.map(printed => measure(printed).width + 6mm).sum() <= cell.width {
  block(breakable: false, grid(columns: all.len(), column-gutter: 6mm, ..all))
} else {
  for printed in all {
    let over = measure(printed).width / cell.width
    if over > 1 { block(breakable: false, scale(100% / over, reflow: true, printed)) } else { block(breakable: measure(printed).height > 150mm, printed) }
  }
})

// The statement and the data as words, each with the space or line break that follows it.
#let words(q) = {
  let found = ([],)
  for (letters, below, is-symbol) in q.statement {
    if is-symbol or below != "" { found.at(-1) += span((letters, below, is-symbol)); continue }
    for piece in letters.matches(regex("[^ \n]+|[ \n]")).map(match => match.text) {
      found.at(-1) += if piece == "\n" { linebreak() } else if piece == " " [ ] else { piece }
      if piece in (" ", "\n") { found.push([]) }
    }
  }
  if q.data != () { found.at(-1) += linebreak() }
  for line in q.data {
    found.push([#bold(line.label + ":") ])
    for (n, given) in line.data.enumerate(start: 1) { found.push([#datum(given)#if n < line.data.len() [,] else [.] ]) }
  }
  found
}

// The words run beside the figure, and go on below it.
#let around(all, figure) = layout(cell => {
  let (width, height) = measure(figure)
  let fits(count) = measure(block(width: cell.width - width - 3mm, all.slice(0, count).join())).height <= height + 1.05 * text.size
  let (low, high) = (0, all.len())
  while low < high {
    let middle = calc.div-euclid(low + high + 1, 2)
    if fits(middle) { low = middle } else { high = middle - 1 }
  }
  let (beside, below) = (all.slice(0, low).join(), all.slice(low).join())
  block(breakable: false, below: 0.46em, grid(columns: (1fr, width), column-gutter: 3mm, beside, figure))
  if below != none { block(above: 0.46em, below) }
})

#let question(q) = {
  let lines = q.statement.map(piece => piece.first().len()).sum() / 100 + q.tables.map(t => t.rows.len()).sum(default: 0)
  row(widths, breakable: lines > 30 or (lines > 3 and paper.at("runs_on", default: false)), (
    label(q),
    {
      if q.crop == none { block(words(q).join()) } else { around(words(q), drawing(q)) }
      if q.tables != () { tables(q.tables.map(small-table)) }
      if q.options != () { options(q.options) }
    },
    q.marks, q.outcomes, q.level,
  ))
}

#grid(
  columns: (1fr, auto, auto), align: horizon, column-gutter: 6pt,
  set-box, bold[Roll No.], grid(columns: (6.5mm,) * paper.roll_boxes, rows: 6.5mm, stroke: 0.6pt),
)
#masthead()
#block[#bold[Instructions:] #for (n, instruction) in paper.instructions.enumerate(start: 1) [#if paper.instructions.len() > 1 [(#n)~]#prose(instruction) ]]
#block(text(size: 0.87em, {
  for (id, says) in paper.outcomes.filter(((_, says)) => says != "") [#bold(id) #says ]
  [#bold[BL] Bloom's level: #paper.levels.join(", ").]
}))
#sections(widths, ([Q. No.], [Question], [Marks], [CO], [BL]), question)
#place(center, dy: 3pt)[\* \* \* \* \*]
