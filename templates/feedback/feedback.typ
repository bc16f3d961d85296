// One student's feedback. All text arrives as JSON strings, so none of it is read as markup.
#import "/shared/letterhead.typ": letterhead
#import "/shared/question.typ": bold, prose, question, rule, span
#import "/shared/working.typ": drawings, worked
#let (sheet,) = json(bytes(sys.inputs.sheets))
#let soft = text.with(size: 9pt, fill: luma(70))
#let tones = (
  correct: "17663a", waived: "17663a", carried: "1f4e79", marked: "1f4e79", mistake: "b3261e", wrong: "b3261e", blank: "55606e",
)

// A student may type 200 characters with no space in them.
#let breakable(typed) = {
  show regex("\S{40}"): run => run + sym.zws
  typed
}

#let decided(words) = block(fill: luma(240), inset: 6pt, width: 100%, breakable(words))

// A picture with no caption is of a drawing or a written answer.
#let handwritten(writing) = {
  let picture = image.with(bytes(writing.jpeg), format: "jpg", fit: "contain")
  if writing.caption == "" { picture(width: 100%, height: 85mm) } else {
    block(breakable: false, layout(room => {
      let wide = measure(picture(height: 15mm)).width > 75mm
      let caption = soft(breakable(writing.caption))
      if wide { stack(spacing: 4pt, picture(width: calc.min(room.width, 120mm)), caption) } else {
        grid(columns: 2, align: horizon, column-gutter: 8pt, picture(height: 15mm), caption)
      }
    }))
  }
}

#let step(asked, marked) = {
  let tone = rgb(tones.at(marked.status, default: "8a5a00"))
  if asked.part != "" { block(sticky: true, above: 16pt, text(size: 11pt, bold(asked.part))) }
  block(above: 12pt, width: 100%, breakable: marked.lines.len() > 4, stroke: (left: 2pt + tone), inset: (left: 8pt, y: 2pt), {
    block(sticky: true, grid(
      columns: (1fr, auto, 19mm), align: (left, right, right), column-gutter: 6pt,
      [#prose(asked.asks)#if asked.symbol.last() [, #span(asked.symbol)]], soft(marked.clause), bold(marked.score),
    ))
    par({
      text(fill: tone, bold(marked.verdict))
      if marked.answer != "" [ · Your answer: #bold(breakable(marked.answer))]
      if marked.typed != "" { soft[ (typed “#breakable(marked.typed)”)] }
    })
    if marked.handwriting != none { handwritten(marked.handwriting) }
    if marked.override != "" { decided(marked.override) }
    if marked.message != () { par(prose(marked.message)) }
    if marked.key != "" { par(soft[The key has #marked.key.]) }
    pad(left: 5mm, worked(marked.lines, prose))
  })
}

#set document(title: "Feedback: " + sheet.title, date: none)
#set text(font: json(bytes(sys.inputs.fonts)), size: 10.5pt, lang: "en", ligatures: false, hyphenate: false)
#set par(spacing: 8pt)
#show math.equation: set text(top-edge: "bounds", bottom-edge: "bounds")
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 16mm, bottom: 18mm),
  footer: text(size: 9pt)[Feedback for #sheet.roll · Sheet #sheet.code #h(1fr) Page #context counter(page).display()],
)

#letterhead(sheet.letterhead, {
  if sheet.course != "" { block(below: 8pt, smallcaps(text(size: 12pt, sheet.course))) }
  text(size: 16pt, bold[#sheet.title: feedback])
})
#grid(
  columns: (auto, 1fr, auto), stroke: rule, inset: 6pt,
  [Roll no. #bold(sheet.roll)], [Name #bold(sheet.name)], [Sheet code #bold(sheet.code)],
)
#block(fill: luma(245), inset: 10pt, width: 100%, {
  [#text(size: 20pt, bold(sheet.total)) out of #sheet.out_of]
  if sheet.is_partial [, so far: a part is still with your lecturer]
  grid(
    columns: (1fr, auto), align: (left, right), row-gutter: 7pt,
    ..sheet.questions.zip(sheet.marked).map(((view, result)) => ([#view.id. #view.title], result.score)).flatten(),
    ..if sheet.penalty != "" { ([Late penalty], [−#sheet.penalty]) },
  )
})
#for remark in sheet.remarks { par(breakable(remark)) }
#soft[
  A slip costs its own step only: a later step that uses the right method on your own value is carried
  forward with full marks. #if sheet.has_working [The working uses your own numbers, in N and mm.]
]
#for (view, result) in sheet.questions.zip(sheet.marked) {
  question(view, result.score)
  if result.remark != "" { decided(result.remark) }
  for (asked, marked) in view.boxes.zip(result.steps) { step(asked, marked) }
  drawings(result.drawings, prose)
}
