context $teas
p
  | {teas.get(name="none")}
