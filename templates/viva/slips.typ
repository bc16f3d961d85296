// Classroom slips, all of one height so that a pile can be cut at once.
#import "/shared/question.typ": bold, prose, rule
#import "/viva/fitted.typ": breakable, fitted
#let (slips, on_a_page) = json(bytes(sys.inputs.sheets))
#let height = 297mm / on_a_page
#let soft = text.with(size: 0.9em, fill: luma(50))

#let body(slip) = breakable({
  block(width: 100%, stroke: (bottom: rule), inset: (bottom: 4pt), below: 5pt, grid(
    columns: (1fr, auto), column-gutter: 8pt,
    text(size: 1.1em, bold[#slip.roll #h(4pt) #slip.name]), [#slip.title · Slip #bold(slip.code)],
  ))
  soft[Ten minutes, with a calculator and IS 800. Each part starts afresh from the question. Show your working on the back.]
  grid(
    columns: if slip.figure == "" { 1fr } else { (1fr, 1fr * 0.85) }, column-gutter: 4mm,
    [#bold[Your #slip.label] #prose(slip.statement) #bold[Now answer only these:]],
    ..if slip.figure != "" { (image(bytes(slip.figure), format: "svg", width: 100%),) },
  )
  for (letter, q) in ("a", "b").zip(slip.questions) {
    grid(
      columns: (6mm, 1fr, 36mm, 6mm), align: (left, left, right, right),
      bold[(#letter)],
      pad(right: 3mm)[#prose(q.asks) #block(above: 5pt, soft(prose(q.needs)))],
      box(width: 100%, height: 9mm, stroke: rule, inset: 3pt, align(horizon, q.unit)), [\[#q.marks\]],
    )
  }
})

#set document(title: "Slips: " + slips.first().title, date: none)
#set text(font: json(bytes(sys.inputs.fonts)), size: 10pt, lang: "en", ligatures: false, hyphenate: false)
#set par(spacing: 7pt, leading: 0.5em)
#set page(paper: "a4", margin: 0pt)

#for page-of-slips in slips.chunks(on_a_page) {
  pagebreak(weak: true)
  for (n, slip) in page-of-slips.enumerate() {
    if n > 0 { place(dy: n * height, line(length: 100%, stroke: (thickness: 0.4pt, dash: "dashed"))) }
    place(dx: 12mm, dy: n * height + 8mm, fitted(186mm, height - 15mm, body(slip)))
  }
}
