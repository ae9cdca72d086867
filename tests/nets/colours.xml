<romeo version="Romeo v3.8.6"></romeo>
<TPN name="colours">
  <place id="1" identifier="waiting" label="At the gate" initialMarking="1,1,0"/>
  <place id="2" identifier="through" initialMarking="0,0,0"/>
  <place id="7" label="gate" initialMarking="1,0,0"/>
  <transition id="1" identifier="pass" eft="1+$any" lft="5" guard="last#noteq$any && P7[0]#geq1">
    <update>if (last < 0) { first = $any; } last = $any;</update>
  </transition>
  <arc place="1" transition="1" type="PlaceTransition" weight="1" tokenColor="-1"/>
  <arc place="2" transition="1" type="TransitionPlace" weight="2" tokenColor="-1"/>
  <arc place="7" transition="1" type="read" weight="1" tokenColor="0"/>
  <nbTokenColor>3</nbTokenColor>
  <declaration><![CDATA[initially { int last = -1; int first = -1; }]]></declaration>
</TPN>
