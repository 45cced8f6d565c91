"""How long the work of a killed worker process lies, at the default settings."""

from benchmarks.harness import Bench
from benchmarks.running_service import large_study, running_service, seconds_until, submit, succeeded, worker_process
from faultworks import run_study
from faultworks.model import build_study
from faultworks_jobs.queue import metrics


def measure(bench: Bench) -> None:
    document = large_study(bench.document(), 8)
    with running_service(workers=1) as service, service.client() as client:
        study_id = submit(client, document)
        seconds_until(lambda: service.studies.get(study_id).done >= 1)
        child = worker_process()

        def caught_in_a_task() -> bool:
            child.suspend()
            if not (caught := metrics.snapshot(service.studies.redis).running_tasks == 1):
                child.resume()
            return caught

        seconds_until(caught_in_a_task)
        child.kill()
        seconds = seconds_until(lambda: succeeded(client, study_id))
        if metrics.snapshot(service.studies.redis).counters["leases_expired"] != 1:
            raise RuntimeError("The process was not killed in a task")
        differs = service.studies.results(study_id) != run_study(build_study(document))
    bench.report("From kill -9 of the only worker process to `succeeded`", seconds, "s", "<= 60")
    bench.report("Results unlike a run in one process", differs, "", "<= 0")
