"""Rewrites a workflow's message for the web page, where no command, path or setting's key helps.

Workflows word their messages for the terminal. Every message on a lecturer's page passes through
`for_page`, which templates have as the filter `plain`. To reword one, add a row to a table here.
"""

import html
import re
from pathlib import Path

# Patterns for whole phrases, which are replaced first, and in this order.
PHRASES = {
    r"If it is right, add --replace\.": "If it is right, tick the box beside it.",
    r"is on '', which no outcome lists\..* or '(.*)' to its 'problems'\.": (
        r"has no outcome. Under Outcomes, tick “\1” among an outcome's problems."
    ),
    r"In the course file, add it to an outcome's 'topics'.*": "Under Outcomes, tick that topic.",
    r"is no outcome or topic of the course file": "is no outcome or topic of this course",
    r"Write a number, or give the assessment a 'scale'.*": "Write a number, or a listed word.",
    r"it has no 'outcome' row\..*": "give its questions their outcomes, below its marks.",
    r"it has no \[\[component\]\]\..*": "there is no component yet. Add one first.",
    r"the course has no assessment '(.*) \(in bin/\w+\)'.*": (
        r"“\1” is in the bin. Restore it, or take it out of the component."
    ),
    r"and name that file": "and upload that file",
    r"Correct the 'out of' row\.": "Correct their maximum marks.",
    r".*issued\.json is missing\. Run 'steelmark generate' first.*": "Issue the sheets first.",
    r".*another steelmark command is working here.*": (
        "Other work on this assignment is still running. Try again when it ends."
    ),
    r"title: String should have at least 1 character": "Type a title",
    r"submissions/(added|corrections|unconfirmed)/[^/\s]+/(part-\d+/)?": "",
    r"submissions/web/[^/\s]+/[^/\s]+/00_boxes\.json": "the hand-in typed on the page",
    r"submissions/(web/[^/\s]+/[^/\s]+/(\d\d_)?)?": "",
    r"^(.+): (The file \1 )": r"\2",
    r"Put it in submissions, and grade again": "Add it on the assignment's page",
    r"(then )?remove the one that was marked, and grade again": "add it again as a correction",
    r"correct or remove it, and grade again": "add a corrected copy",
    r", and grade again": ", and add it",
    r" Run a command in the assignment's folder.*": " Settle these under Review.",
    r"to the roster and run 'steelmark generate'": "to the class, and issue the sheets again",
    r"first run: steelmark spare DIR \w+ --undo": "first undo that match under Scanned sheets.",
    r"enter its answers with 'steelmark override'": "enter its answers on the student's page",
    r"To fill in a table instead.*": "Review links to each.",
    r"Enter it again with 'steelmark override', or": "Enter it again on the student's page, or",
    r"confirm it: add --key-seen, tick the box on the page.*": "confirm it by ticking the box.",
    r"Take this row out, and give the extension with .*": (
        "Remove it, and give the extension on the student's page, which issues new numbers."
    ),
    r".*overrides\.csv sets no.*": "That decision has been removed already.",
    r"(?<=it sets nothing\.) Give one of.*": "",
    r"To go back, remove the extension, then run.*": (
        "To go back, remove the extension, then choose the former sheet under New numbers."
    ),
    r"String should have": "this needs",
    r".*has no hand-ins\. Run 'steelmark grade.*": "Nothing is in yet. Mark the hand-ins first.",
    r"A regrade cannot alter what the sheets gave.*": (
        "A correction keeps the data and the steps that the sheets have. To change those, "
        "replace it."
    ),
    r"To reword, replace or drop a question, run 'steelmark amend'\.": "",
    r"Edit the problem or assignment\.toml, and regrade without --undo": "Correct it instead",
    r"Raise 'marks', or ask fewer steps with 'ask'": "Raise its marks, or ask fewer steps",
    r"has no slip marks\. Run 'steelmark viva'.*": "have no slip marks. Enter those first.",
    r"Run this again once hand-ins close, or after: .*": "Make them again once hand-ins close.",
    r".*has been filled in for other questions\b.*": (
        "This paper has marks in it, so the questions must stay. To set others, copy the paper."
    ),
    r"^(Q\d+: |)[a-z-]+: (?:given|ask|pin|weights):? ": r"\1",
    r"Give one an 'asks', and marks": "Give one a weight",
    r"Check 'topics', 'leave_out',": "Tick other topics, or check",
    r"(?:Widen 'topics' or 'bloom'|Widen its 'topics')": "Tick more topics",
    r"Allow more 'pages', or set": "To shorten it, set",
    r"(more|one's|its) '(minutes|topics|marks)'": r"\1 \2",
    r"it has both 'answer' and 'or'": "it has both a choice of any so many, and an OR",
    r"Undo the change otherwise\. If no sheet has gone out.*": "",
    r"Delete the 'seed' line for random numbers.*": "Make a copy of it, which gets new numbers.",
    r",? (?:on the page,? )?or with: steelmark confirm .*": " on the page.",
    r"until you run “steelmark accept \.”": "until you accept the changes in Review.",
    r"wait for 'steelmark confirm'": "wait to be confirmed",
    r"count as in time unless you set 'handed_in'": "count as in time unless you give one",
    r"Set 'handed_in' or 'penalty'": "Give the time or a penalty on the student's page",
    r"To let everyone hand in with the key in view, first set 'solutions'.*": "",
    r"; or, to issue new numbers, delete the sheets and key folders": "",
    r", with a line such as: marks = 10": " marks.",
    r"(?<=the outcomes are samples\.) For your own.*": "",
    r"\[\[(\w+)\]\]": r"\1",
    r"in the course file": "in the course's settings",
    r"\bgenerate again\b": "issue again",
}
# What to do on the page, in place of a sentence that names the command.
COMMANDS = {
    "generate": "Issue the sheets again.",
    "grade": "Mark the hand-ins again.",
    "regrade": "Review the correction on the assignment's page.",
    "reissue": "New numbers can be given on the student's page.",
    "withdraw": "Students are withdrawn and restored on the Class page.",
    "override": "This can be decided on the student's page.",
    "links": "Make the links on the assignment's page.",
    "release": "Feedback is released and hidden on the assignment's page.",
    "accept": "Accept the changes in Review.",
    "confirm": "Confirm the scanned boxes on the assignment's page.",
    "pages": "This is decided under Scanned sheets.",
    "spare": "Say whose it is under Scanned sheets.",
    "send": "Mail is sent from the assignment's page.",
}
# What the lecturer knows each of steelmark's files as, by a pattern for its name.
FILES = {
    r"assignment\.toml": "the assignment's settings",
    r"course\.toml": "the course's settings",
    r"blueprint\.toml": "the paper's settings",
    r"issued\.json": "the record of issued sheets",
    r"(class|class-seen)\.json|roster\.(csv|xlsx?|ods|tsv|txt)": "the class list",
    r"overrides(-seen)?\.(csv|xlsx?|ods|json)": "your decisions",
    r"viva-marks\.(csv|xlsx?|ods)": "the viva marks",
    r"links\.(json|pdf)": "the students' links",
    r"results\.json": "the marks",
    r"(release|keys-shown)\.jsonl?": "the record of released feedback",
    r"sent\.jsonl": "the record of sent mail",
    r"review-settled\.jsonl": "the record of settled items",
    r"queries\.jsonl": "the students' queries",
}
# The page's words for settings' keys.
KEYS = {
    "instead_of": "alternative",
    "time_zone": "time zone",
    "unsafe_share": "share of marks for an unsafe design",
    "grave_share": "share of marks after a grave mistake",
    "key_seen": "more time although the key is out",
    "handed_in": "time of the hand-in",
    "one_of": "choice of problems",
    "leave_out": "problems to leave out",
    "class_test": "class test",
    "spare_sheets": "spare sheets",
    "bloom": "Bloom level",
    "out_of": "maximum marks",
    "threshold_of": "basis of the threshold",
    "model_answer": "model answer",
    "course_file": "course",
}

_VERBS = "|".join([*COMMANDS, "new", "serve", "list", "marks", "viva", "paper", "show", "check"])
_COMMAND = re.compile(rf"(?:^|['`“]|: |[Rr]un )steelmark ({_VERBS}|attainment|register|simulate)\b")
_OPTION = re.compile(r"(?<![\w-])--[a-z]")
_SENTENCE_END = re.compile(r"(?<=[.?!]) +(?=[A-Z“'])")
_TEXT_WITH_COMMAND = re.compile(
    r"(?<=>)[^<>]*(?:(?:“|&#39;|: )steelmark |submissions/|grade again|Run a command)[^<>]*"
)
_COMMAND_TO_COPY = re.compile(r'<code class="command">[^<]*</code>')


def for_page(message: object, root: Path) -> str:
    """Returns a message in the page's words. `root` is the folder that is being served."""
    return "\n".join(_reworded_line(line, root) for line in str(message).splitlines()).strip()


def html_for_page(document: str, root: Path) -> str:
    """Returns a report's HTML with its advice about commands put in the page's words."""

    def reworded(text: re.Match[str]) -> str:
        return html.escape(for_page(html.unescape(text[0]), root))

    return _TEXT_WITH_COMMAND.sub(reworded, _COMMAND_TO_COPY.sub("", document))


def _reworded_line(text: str, root: Path) -> str:
    for pattern, words in PHRASES.items():
        text = re.sub(pattern, words, text)
    # A folder before a file's name may have spaces in it. The last name may not.
    below_root = r"(?:[/\\][^/\\:'\"\n,]+(?=[/\\]))*(?:[/\\]([^/\\\s:'\",]+))?"
    text = re.sub(re.escape(str(root)) + below_root, lambda path: path[1] or "the course", text)
    text = " ".join(dict.fromkeys(filter(None, map(_without_command, _SENTENCE_END.split(text)))))
    for pattern, words in FILES.items():
        text = re.sub(rf"(?<![\w.-])(?:[\w.:~-]*[/\\])*(?:{pattern})\b", words, text)
    for key, words in KEYS.items():
        text = re.sub(rf"'{key}'|\b{key}\b", words, text)
    # A message may start with a file's name or a symbol, whose letter case matters.
    return re.sub(r"^[a-z]+(?=[ ,])", lambda word: word[0].capitalize(), text)


def _without_command(text: str) -> str:
    """Returns a sentence without any advice to use a command or an option.

    What it says before a semicolon stays, and the page's own advice for that command follows.
    """
    mention = _COMMAND.search(text) or _OPTION.search(text)
    if not mention:
        return text
    fact = text[: mention.start()].rpartition("; ")[0]
    advice = COMMANDS.get(mention[1], "") if mention.groups() else ""
    return f"{fact}. {advice}".strip() if fact else advice
