from rest_framework.routers import BaseRouter

from allocation.api import imports, inputs, studies


def register(router: BaseRouter) -> None:
    router.register("allocation-inputs", inputs.ItemInputsViewSet)
    router.register("allocation-studies", studies.AllocationStudyViewSet)
    router.register("allocation-lines", studies.AllocationLineViewSet)
    router.register("tree-imports", imports.TreeImportViewSet)
