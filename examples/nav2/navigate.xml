<root BTCPP_format="4">
  <BehaviorTree ID="Navigate">
    <RecoveryNode number_of_retries="4">
      <Sequence>
        <ComputePathToPose x="{x}" y="{y}" path="{path}" error_code_id="{plan_error}"/>
        <FollowPath path="{path}" error_code_id="{follow_error}"/>
      </Sequence>
      <RoundRobin wrap_around="true">
        <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
        <Spin spin_dist="1.57"/>
        <Wait wait_duration="5.0"/>
        <BackUp backup_dist="0.3" backup_speed="0.15"/>
      </RoundRobin>
    </RecoveryNode>
  </BehaviorTree>
</root>
