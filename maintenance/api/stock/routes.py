from rest_framework.routers import BaseRouter

from maintenance.api.stock import orders, reviews, stores


def register(router: BaseRouter) -> None:
    router.register("order-lines", orders.OrderLineViewSet, "orderline")
    router.register("stock-reviews", reviews.StockReviewViewSet)
    router.register("review-lines", reviews.ReviewLineViewSet)
    router.register("stock-movements", stores.StockMovementViewSet)
    router.register("sites", stores.SiteViewSet)
    router.register("site-stocks", stores.SiteStockViewSet)
    router.register("store-settings", stores.StoreSettingsViewSet)
