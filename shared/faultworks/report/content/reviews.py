"""The findings that have been reviewed."""

from faultworks.report.content.blocks import Block, Cell, Column, Heading, say
from faultworks.report.content.tables import cell, fitted, remark
from faultworks.report.names import title_of
from faultworks.report.sign_off import REVIEW_WORDS, REVIEWS_CAVEAT, SignOff, review_terms
from faultworks.report.text import StyledText, plain, printable
from faultworks.report.value_words import shown

_MOST_REVIEWS = 200


def reviews_section(sign_off: SignOff) -> list[Block]:
    if not sign_off.reviews:
        return []
    heads = ("Item", "Asset", "Check", "Verdict", "Utilisation", "Review")
    columns = [Column(plain(head), numeric=head == "Utilisation") for head in heads]
    rows = []
    for row in sign_off.reviews[:_MOST_REVIEWS]:
        rows.append(
            [
                Cell((StyledText(printable(str(title_of(row["id"], row["name"])), 120), "bold"),)),
                cell("", row["asset_id"]),
                cell("check", row["check"]),
                cell("verdict", row["verdict"]),
                Cell(plain(shown("utilisation", row["utilisation"]))),
                Cell((StyledText(REVIEW_WORDS[row["review"]], "bold" if row["review"] == "lapsed" else ""),)),
            ]
        )
        rows += [[remark(review_terms(row))], [remark(f"“{row['review_comment']}”")]]
    cut = len(sign_off.reviews) > _MOST_REVIEWS
    note = f"The first {_MOST_REVIEWS} of {len(sign_off.reviews):,}; the workbook's sheet Reviews lists all."
    grid = fitted("Reviews as they stood when this report was issued, worst first", columns, rows, note if cut else "")
    return [Heading("Reviewed findings", 1), say(REVIEWS_CAVEAT), grid]
