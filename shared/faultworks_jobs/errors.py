"""What the store refuses, and why."""

from faultworks.errors import FaultworksError


class StoreUnavailableError(FaultworksError):
    """Redis cannot be reached, or takes no writes for now. Trying again later may help."""

    code = "store_unavailable"


class StoreFullError(StoreUnavailableError):
    code = "store_full"


class StudyNotFoundError(FaultworksError):
    code = "not_found"

    def __init__(self, message: str = "There is no such study") -> None:
        super().__init__(message)


class TableNotFoundError(FaultworksError):
    code = "not_found"


class NoResultsError(FaultworksError):
    """The study has not succeeded."""

    code = "no_results"


class IdempotencyConflictError(FaultworksError):
    code = "idempotency_conflict"


class QuotaExceededError(FaultworksError):
    code = "quota_exceeded"


class ObjectStoreError(StoreUnavailableError):
    """The object store cannot be reached, or is not the installation's."""

    code = "object_store_unavailable"


class DiskFullError(ObjectStoreError):
    code = "store_full"


class ResultsLostError(FaultworksError):
    """The object store answers, and an object that a study names is missing or damaged."""

    code = "results_lost"


class ResultsTooLargeError(FaultworksError):
    code = "results_too_large"


class ConflictError(FaultworksError):
    """The request is sound, but what it is about does not allow it."""

    code = "conflict"


class StudyApprovedError(FaultworksError):
    code = "forbidden"

    def __init__(self) -> None:
        super().__init__("The study has been approved: only an admin can delete it, change it or let it expire")


class FindingNotFoundError(FaultworksError):
    code = "not_found"

    def __init__(self, message: str = "There is no such finding among those of the project's networks") -> None:
        super().__init__(message)


class BadReviewError(FaultworksError):
    code = "invalid_request"


class CursorExpiredError(FaultworksError):
    code = "cursor_expired"
