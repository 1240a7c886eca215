context $shop, $teas
from django.urls import $reverse
from hypertag.django.filters import $date, $urlencode
from .parts.layout import %page
page $shop
  for tea in teas
    a href="{reverse('page', args=['order.hy'])}{'?'}tea={tea.name : urlencode}" | $tea.price, {tea.since : date('j M')}
  else
    | Sold out
  | {teas.filter(price__gt=2).count()} dear
