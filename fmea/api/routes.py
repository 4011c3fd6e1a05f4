from rest_framework.routers import BaseRouter

from fmea.api import imports, rows, sessions


def register(router: BaseRouter) -> None:
    router.register("fmea-sessions", sessions.SessionViewSet, "fmea-session")
    router.register("fmea-imports", imports.WorksheetImportViewSet, "fmea-import")
    router.register("fmea-rows", rows.RowViewSet, "fmea-row")
    router.register("fmea-scores", rows.ScoreViewSet, "fmea-score")
    router.register("fmea-rescores", rows.RescoreViewSet, "fmea-rescore")
    router.register("fmea-consensuses", rows.ConsensusViewSet, "fmea-consensus")
    router.register("fmea-actions", rows.ActionViewSet, "fmea-action")
