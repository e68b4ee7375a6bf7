<?xml version="1.0" encoding="UTF-8"?>
<!-- An Open-PSA fault tree: the cooling water of a test hall is lost.

     Two trains draw from one tank. Each has a pump and a valve, and either train is enough. Pump A runs on
     the grid alone, and pump B also has a diesel. The grid stands under both trains, so multiplying gate by
     gate would be wrong. The numbers are invented probabilities of failing on one demand. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <label>No water reaches the heat exchanger</label>
      <or>
        <basic-event name="tank"/>
        <gate name="no-start-signal"/>
        <gate name="both-trains-lost"/>
      </or>
    </define-gate>
    <define-gate name="no-start-signal">
      <label>The sensors vote two of three, so two failures silence them</label>
      <atleast min="2">
        <basic-event name="sensor-1"/>
        <basic-event name="sensor-2"/>
        <basic-event name="sensor-3"/>
      </atleast>
    </define-gate>
    <define-gate name="both-trains-lost">
      <and>
        <gate name="train-a-lost"/>
        <gate name="train-b-lost"/>
      </and>
    </define-gate>
    <define-gate name="train-a-lost">
      <or>
        <basic-event name="pump-a"/>
        <basic-event name="valve-a"/>
        <basic-event name="grid"/>
      </or>
    </define-gate>
    <define-gate name="train-b-lost">
      <or>
        <basic-event name="pump-b"/>
        <basic-event name="valve-b"/>
        <gate name="no-power-b"/>
      </or>
    </define-gate>
    <define-gate name="no-power-b">
      <and>
        <basic-event name="grid"/>
        <basic-event name="diesel"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="tank"><float value="1e-5"/></define-basic-event>
    <define-basic-event name="sensor-1"><float value="0.004"/></define-basic-event>
    <define-basic-event name="sensor-2"><float value="0.004"/></define-basic-event>
    <define-basic-event name="sensor-3"><float value="0.004"/></define-basic-event>
    <define-basic-event name="pump-a"><float value="0.01"/></define-basic-event>
    <define-basic-event name="pump-b"><float value="0.01"/></define-basic-event>
    <define-basic-event name="valve-a"><float value="0.002"/></define-basic-event>
    <define-basic-event name="valve-b"><float value="0.002"/></define-basic-event>
    <define-basic-event name="grid"><float value="0.005"/></define-basic-event>
    <define-basic-event name="diesel"><float value="0.03"/></define-basic-event>
  </model-data>
</opsa-mef>
