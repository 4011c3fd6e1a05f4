{% load static %}importScripts("{% static 'maintenance/outbox.js' %}", "{% static 'maintenance/offline_worker.js' %}");
