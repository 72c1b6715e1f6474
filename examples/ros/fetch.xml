<root BTCPP_format="4">
  <BehaviorTree ID="Fetch">
    <Sequence>
      <Navigate place="kitchen" x="4.0" y="1.5"/>
      <Pick object="cup"/>
    </Sequence>
  </BehaviorTree>
</root>
