from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy

from .models import Tea


class Order(forms.Form):
    tins = forms.IntegerField()


def shop(request: HttpRequest) -> dict[str, object]:
    return {"shop": gettext_lazy("Teas & Tins")}


def page(request: HttpRequest, name: str) -> HttpResponse:
    return render(request, name, {"teas": Tea.objects.order_by("name"), "form": Order(request.POST or None)})


urlpatterns = [path("<name>", page, name="page")]
