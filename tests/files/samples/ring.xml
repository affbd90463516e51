<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- The same synthetic ring as ring.txt. -->
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>MBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Bern"><coordinates><x>7.45</x><y>46.95</y></coordinates></node>
   <node id="Basel"><coordinates><x>7.59</x><y>47.56</y></coordinates></node>
   <node id="Zurich"><coordinates><x>8.54</x><y>47.38</y></coordinates></node>
   <node id="Luzern"><coordinates><x>8.31</x><y>47.05</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1">
    <source>Bern</source><target>Basel</target><setupCost>10.0</setupCost>
    <additionalModules>
     <addModule><capacity>100.0</capacity><cost>50.0</cost></addModule>
     <addModule><capacity>400.0</capacity><cost>150.0</cost></addModule>
    </additionalModules>
   </link>
   <link id="L2">
    <source>Basel</source><target>Zurich</target><routingCost>0.25</routingCost>
    <preInstalledModule><capacity>20.0</capacity><cost>0.0</cost></preInstalledModule>
    <additionalModules><addModule><capacity>100.0</capacity><cost>75.0</cost></addModule></additionalModules>
   </link>
   <link id="L3">
    <source>Zurich</source><target>Luzern</target>
    <additionalModules><addModule><capacity>100.0</capacity><cost>25.0</cost></addModule></additionalModules>
   </link>
   <link id="L4">
    <source>Luzern</source><target>Bern</target>
    <preInstalledModule><capacity>60.0</capacity><cost>0.0</cost></preInstalledModule>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Bern</source><target>Zurich</target><demandValue>24.0</demandValue></demand>
  <demand id="D2"><source>Basel</source><target>Luzern</target><demandValue>7.5</demandValue></demand>
  <demand id="D3"><source>Bern</source><target>Basel</target><demandValue>10.0</demandValue></demand>
 </demands>
</network>
