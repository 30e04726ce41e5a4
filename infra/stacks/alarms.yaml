AWSTemplateFormatVersion: '2010-09-09'
Description: Shapesync's alarms, on errors and on stream lag.

Parameters:
  Name: {Type: String}
  Email: {Type: String}
  HttpApi: {Type: String}
  Logs: {Type: String}
  StreamFailures: {Type: String}

Resources:
  Topic:
    Type: AWS::SNS::Topic
    Properties: {Subscription: [{Protocol: email, Endpoint: !Ref Email}]}

  HttpErrors:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The HTTP API answered five or more requests with a server error.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref HttpApi}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 5
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Topic]

  # Functions answer most faults instead of failing, which Lambda's own Errors metric would miss.
  # The second term is Lambda's report of an invocation that timed out or crashed.
  ErrorLines:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref Logs
      FilterPattern: '{ $.level = "ERROR" || $.record.status = "timeout" || $.record.status = "error" || $.record.status = "failure" }'
      MetricTransformations: [{MetricNamespace: Shapesync, MetricName: !Sub '${Name}-errors', MetricValue: '1'}]

  FunctionErrors:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: !Sub A function logged an error, timed out or crashed. See the log group ${Logs}.
      Namespace: Shapesync
      MetricName: !Sub ${Name}-errors
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Topic]

  StreamLag:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Events, webhooks and large rooms are more than a minute behind the edits.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{Name: FunctionName, Value: !Sub '${Name}-stream'}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 60000
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Topic]

  StreamGaveUp:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The stream function ran out of retries for some changes, and the sweep has not made up for it.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !Ref StreamFailures}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 3
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Topic]
