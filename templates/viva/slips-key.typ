// The key to the slips: one line a student.
#import "/shared/question.typ": bold, prose, rule
#import "/viva/fitted.typ": one-line
#let (lines, out_of) = json(bytes(sys.inputs.sheets))

#let answer(part) = [#if part.first != () { text(fill: luma(70))[#prose(part.first) → ] }#prose(part.symbol) = #bold(part.result)]

#set document(title: "Key to the slips: " + lines.first().title, date: none)
#set text(font: json(bytes(sys.inputs.fonts)), size: 10pt, lang: "en", ligatures: false, hyphenate: false)
#set page(paper: "a4", flipped: true, margin: 14mm, numbering: "1")

#text(size: 14pt, bold[#lines.first().title: key to the slips])

Give a part its full marks for an answer within about 2% (a count must be exact), and half for the right method with a slip.
The figure in grey is the first one on the way. The code must be the one on the student's slip.

#grid(
  columns: (30mm, 42mm, 13mm, 10mm, 1fr, 1fr, 18mm), stroke: rule, inset: (x: 4pt, y: 4.5pt), align: horizon,
  fill: (x, y) => if y == 0 { luma(238) },
  grid.header(..([Roll no.], [Name], [Slip], [], [(a)], [(b)], [Out of #out_of]).map(bold)),
  ..lines.map(student => (
    student.roll, student.name, student.code, student.question, ..(..student.answers.map(answer), []).slice(0, 2), [],
  ).map(one-line)).flatten(),
)
