// What a test paper and its scheme share. All text arrives as JSON, so none is read as markup.
#import "/shared/question.typ": bold, italic, prose, rule, span
#import "/shared/letterhead.typ": letterhead
#let paper = json(bytes(sys.inputs.sheets))
#let set-name = if paper.set != "" [Set #paper.set]

#let size = paper.at("size", default: 10) * 1pt

// A figure without its blank margins. Its lettering is three quarters of the text's size.
#let figure-width = size / 1pt * 8.8mm
#let drawing(q) = {
  let (left, top, width, height) = q.crop.map(share => share * figure-width)
  box(width: width, height: height, clip: true, place(dx: -left, dy: -top, box(
    width: figure-width, height: top + height + figure-width, image(bytes(q.figure), format: "svg", width: figure-width),
  )))
}

// The data of a question, run on as one paragraph.
#let datum((symbol, value)) = box[#span(symbol)#if symbol.last() [ =] else [:] #value]
#let data-line(line) = [#bold(line.label + ":") #line.data.map(datum).join[, ].]

#let pages(what, turn-over: false, body) = {
  set document(title: paper.title + ": " + what, date: none)
  set text(font: json(bytes(sys.inputs.fonts)), size: size, lang: "en", ligatures: false, hyphenate: false)
  set par(spacing: 0.55em, leading: 0.46em)
  set page(paper: "a4", margin: (x: 13mm, top: 11mm, bottom: 15mm), footer-descent: 3mm, footer: context {
    set text(size: 9pt)
    let (now, last) = (here().page(), counter(page).final().first())
    grid(
      columns: (1fr, auto, 1fr), align: (left, center, right),
      (paper.code, set-name).filter(part => part not in ("", none)).join[ · ],
      [Page #now of #last], if not turn-over { what } else if now < last [P.T.O.],
    )
  })
  show "N/mm²": box
  body
}

#let set-box = if set-name != none { box(stroke: 0.9pt, inset: (x: 8pt, y: 4.5pt), text(size: 12pt, bold(set-name))) }

#let masthead(..more) = {
  letterhead(paper, for line in (paper.title, ..more.pos()) { block(above: 6pt, text(size: 12pt, bold(line))) })
  let field(name, value) = [#bold(name + ":") #value]
  block(above: 7pt, grid(
    columns: (1fr, 42mm, 46mm), stroke: rule, inset: 4pt,
    field("Course", paper.course), field("Code", paper.code), field("Semester", paper.semester),
    field("Date", paper.date), field("Duration", paper.duration), field("Maximum marks", paper.marks),
  ))
}

// Rows are blocks of their own, so that a heading or an OR stays with the question below it.
#let row(widths, cells, breakable: false, sticky: false, fill: none, stroke: rule) = block(
  spacing: 0pt, breakable: breakable, sticky: sticky,
  grid(
    columns: widths, stroke: stroke, fill: fill, inset: (x: 3pt, y: 0.42em),
    align: (x, y) => if x == 1 { left } else { center }, ..cells,
  ),
)

#let label(q) = bold[#q.number#if q.letter != "" [ (#q.letter)] else [.]]

#let sections(widths, headings, question) = for section in paper.sections {
  block(sticky: true, above: 0.9em, below: 0.45em, width: 100%, {
    if section.title != "" { bold(upper(section.title)) + h(1em) }
    [#italic(section.rubric) #h(1fr) (#section.sum)]
  })
  row(widths, headings.map(words => text(size: 0.85em, bold(words))), sticky: true, fill: luma(235))
  for entry in section.offers {
    entry.map(alternative => alternative.map(question).join()).join(row((1fr,), (bold[OR],), sticky: true))
    if entry.len() > 1 { v(4pt, weak: true) }
  }
}
