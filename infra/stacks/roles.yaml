AWSTemplateFormatVersion: '2010-09-09'
Description: Shapesync's permissions. Each function has a role of its own, made of what it does.

# `make roles-check` holds every call that the tests cause against this file. A transaction's statement
# names the prefixes of all its items for each of its actions, so it holds however IAM groups their keys.

# All are ARNs, but for the two names that replication needs. Functions is how each function's ARN begins.
Parameters:
  Table: {Type: String}
  Bucket: {Type: String}
  EventBus: {Type: String}
  Logs: {Type: String}
  StreamFailures: {Type: String}
  SocketStage: {Type: String}
  Functions: {Type: String}
  ReplicationRole: {Type: String}
  ReplicaBucket: {Type: String}

Conditions:
  Replicates: !Not [!Equals [!Ref ReplicaBucket, '']]

Resources:
  WritesLogs:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - {Effect: Allow, Action: [logs:CreateLogStream, logs:PutLogEvents], Resource: !Ref Logs}

  ReadsDocuments:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: dynamodb:Query
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['log#*', 'part#*', 'snapshot#*']}}

  # Whether a user is suspended, or a service key revoked.
  ChecksLockouts:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: dynamodb:GetItem
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['service#*', 'standing#*']}}
          - Effect: Allow
            Action: dynamodb:Query
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['standing#*']}}

  Authenticates:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: dynamodb:GetItem
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['keys#*']}}
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:PutItem]
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['addresses#*']}}

  Commits:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: dynamodb:PutItem
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['log#*', 'part#*', 'visitor#*']}}
          - Effect: Allow
            Action: dynamodb:DeleteItem
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['part#*']}}
          # A log that has grown is charged to its user.
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:Query, dynamodb:PutItem, dynamodb:UpdateItem]
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['catalog#*', 'usage#*']}}

  TellsRooms:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: [dynamodb:Query, dynamodb:DeleteItem]
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['room#*']}}
          - Effect: Allow
            Action: dynamodb:GetItem
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['keys#*']}}
          - Effect: Allow
            Action: execute-api:ManageConnections
            Resource: [!Sub '${SocketStage}/POST/@connections/*', !Sub '${SocketStage}/DELETE/@connections/*']

  # Whichever function first uses an upload verifies it, which may join its parts, copy it or refuse it.
  VerifiesUploads:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:Query]
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['asset#*', 'assets#*']}}
          - Effect: Allow
            Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem]
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['asset#*', 'assets#*', 'assetlog#*']}}
          # Bytes that are refused go by their version, or the bucket would keep and bill them.
          - Effect: Allow
            Action: [s3:GetObject, s3:PutObject, s3:DeleteObject, s3:DeleteObjectVersion]
            Resource: !Sub '${Bucket}/originals/*'
          - Effect: Allow
            Action: [s3:ListMultipartUploadParts, s3:AbortMultipartUpload]
            Resource: !Sub '${Bucket}/originals/*'
          - {Effect: Allow, Action: [s3:GetObject, s3:DeleteObjectVersion], Resource: !Sub '${Bucket}/incoming/*'}
          # With no prefix, or S3 would answer 403 for a missing key, and not 404.
          - {Effect: Allow, Action: [s3:ListBucket, s3:ListBucketVersions], Resource: !Ref Bucket}

  GivesFilesToDocuments:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: [dynamodb:PutItem, dynamodb:UpdateItem]
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['asset#*', 'assets#*', 'docfiles#*']}}

  PublishesEvents:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: dynamodb:Query
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['hooks#*']}}
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:UpdateItem, dynamodb:DeleteItem]
            Resource: !Ref Table
            Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['cursor#*']}}
          - {Effect: Allow, Action: events:PutEvents, Resource: !Ref EventBus}
          - {Effect: Allow, Action: lambda:InvokeFunction, Resource: !Sub '${Functions}-delivery'}

  Documents:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        [!Ref WritesLogs, !Ref ReadsDocuments, !Ref ChecksLockouts, !Ref Authenticates, !Ref Commits,
         !Ref TellsRooms, !Ref VerifiesUploads, !Ref GivesFilesToDocuments]
      Policies:
        - PolicyName: documents
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - Effect: Allow
                Action: [dynamodb:Query, dynamodb:PutItem, dynamodb:DeleteItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['member#*', 'keys#*']}}
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:PutItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['summary#*']}}
              - Effect: Allow
                Action: dynamodb:PutItem
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['trash#*']}}
              - Effect: Allow
                Action: [dynamodb:PutItem, dynamodb:DeleteItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['standing#*']}}
              - Effect: Allow
                Action: dynamodb:DeleteItem
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['catalog#*', 'usage#*']}}
              - {Effect: Allow, Action: [s3:PutObject, s3:GetObject, s3:DeleteObjectVersion], Resource: !Sub '${Bucket}/replies/*'}
              - {Effect: Allow, Action: lambda:InvokeFunction, Resource: !Sub '${Functions}-janitor'}

  Uploads:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        [!Ref WritesLogs, !Ref ReadsDocuments, !Ref ChecksLockouts, !Ref Authenticates, !Ref VerifiesUploads,
         !Ref GivesFilesToDocuments]
      Policies:
        - PolicyName: uploads
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              # An S3 form can do only what its signer may.
              - {Effect: Allow, Action: s3:PutObject, Resource: !Sub '${Bucket}/incoming/*'}
              - {Effect: Allow, Action: s3:DeleteObjectVersion, Resource: !Sub '${Bucket}/variants/*'}

  Files:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns: [!Ref WritesLogs, !Ref VerifiesUploads]
      Policies:
        - PolicyName: files
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - {Effect: Allow, Action: [s3:GetObject, s3:PutObject], Resource: !Sub '${Bucket}/variants/*'}

  Export:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        [!Ref WritesLogs, !Ref ReadsDocuments, !Ref ChecksLockouts, !Ref Authenticates, !Ref VerifiesUploads]
      Policies:
        - PolicyName: export
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - {Effect: Allow, Action: [s3:PutObject, s3:GetObject, s3:DeleteObjectVersion], Resource: !Sub '${Bucket}/replies/*'}

  Webhooks:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns: [!Ref WritesLogs, !Ref ReadsDocuments, !Ref ChecksLockouts, !Ref Authenticates]
      Policies:
        - PolicyName: webhooks
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - Effect: Allow
                Action: [dynamodb:Query, dynamodb:PutItem, dynamodb:DeleteItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['hooks#*', 'cursor#*']}}
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:UpdateItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['cursor#*']}}
              - {Effect: Allow, Action: lambda:InvokeFunction, Resource: !Sub '${Functions}-delivery'}

  Socket:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        [!Ref WritesLogs, !Ref ReadsDocuments, !Ref ChecksLockouts, !Ref Authenticates, !Ref Commits,
         !Ref TellsRooms, !Ref VerifiesUploads, !Ref GivesFilesToDocuments]
      Policies:
        - PolicyName: socket
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:PutItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['room#*', 'lease#*']}}
              - Effect: Allow
                Action: dynamodb:UpdateItem
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['room#*']}}
              - Effect: Allow
                Action: [dynamodb:Query, dynamodb:PutItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['connection#*', 'inbox#*']}}
              - Effect: Allow
                Action: dynamodb:DeleteItem
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['inbox#*']}}
              - Effect: Allow
                Action: dynamodb:PutItem
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['online#*']}}

  Stream:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        [!Ref WritesLogs, !Ref ReadsDocuments, !Ref ChecksLockouts, !Ref Commits, !Ref TellsRooms,
         !Ref PublishesEvents]
      Policies:
        - PolicyName: stream
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - Effect: Allow
                Action: dynamodb:PutItem
                Resource: !Ref Table
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ['snapshot#*', 'member#*', 'summary#*', 'recall#*']
              - Effect: Allow
                Action: dynamodb:GetItem
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['recall#*']}}
              - Effect: Allow
                Action: dynamodb:Query
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['assetlog#*', 'inbox#*']}}
              - Effect: Allow
                Action: dynamodb:DeleteItem
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['snapshot#*', 'inbox#*']}}
              # Lambda itself uses these, to poll the stream and to report a batch that it gave up.
              - Effect: Allow
                Action: [dynamodb:DescribeStream, dynamodb:GetShardIterator, dynamodb:GetRecords, dynamodb:ListStreams]
                Resource: !Sub '${Table}/stream/*'
              - {Effect: Allow, Action: sqs:SendMessage, Resource: !Ref StreamFailures}

  Delivery:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns: [!Ref WritesLogs, !Ref ReadsDocuments, !Ref ChecksLockouts]
      Policies:
        - PolicyName: delivery
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - Effect: Allow
                Action: dynamodb:Query
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['assetlog#*', 'cursor#*']}}
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['cursor#*']}}
              - Effect: Allow
                Action: dynamodb:GetItem
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['notice#*']}}
              - {Effect: Allow, Action: dynamodb:Query, Resource: !Sub '${Table}/index/agenda'}
              - {Effect: Allow, Action: lambda:InvokeFunction, Resource: !Sub '${Functions}-delivery'}
              # The sweep hands the stream function the batches that Lambda gave up.
              - {Effect: Allow, Action: [sqs:ReceiveMessage, sqs:DeleteMessage], Resource: !Ref StreamFailures}
              - Effect: Allow
                Action: [dynamodb:GetShardIterator, dynamodb:GetRecords]
                Resource: !Sub '${Table}/stream/*'
              - {Effect: Allow, Action: lambda:InvokeFunction, Resource: !Sub '${Functions}-stream'}

  Janitor:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        [!Ref WritesLogs, !Ref ReadsDocuments, !Ref ChecksLockouts, !Ref Commits, !Ref TellsRooms,
         !Ref VerifiesUploads, !Ref GivesFilesToDocuments, !Ref PublishesEvents]
      Policies:
        - PolicyName: janitor
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              # Purges and erasures.
              - Effect: Allow
                Action: [dynamodb:Query, dynamodb:DeleteItem]
                Resource: !Ref Table
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys:
                      ['docfiles#*', 'hooks#*', 'cursor#*', 'inbox#*', 'lease#*', 'keys#*', 'member#*', 'visitor#*', 'addresses#*']
              - Effect: Allow
                Action: dynamodb:DeleteItem
                Resource: !Ref Table
                Condition:
                  ForAllValues:StringLike:
                    dynamodb:LeadingKeys: ['log#*', 'snapshot#*', 'summary#*', 'catalog#*', 'usage#*']
              - Effect: Allow
                Action: dynamodb:Query
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['assetlog#*', 'online#*']}}
              - Effect: Allow
                Action: dynamodb:PutItem
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['snapshot#*']}}
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:PutItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['notice#*']}}
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:PutItem, dynamodb:DeleteItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['trash#*', 'standing#*']}}
              - Effect: Allow
                Action: s3:DeleteObjectVersion
                Resource: [!Sub '${Bucket}/variants/*', !Sub '${Bucket}/replies/*']
              # Only this function makes service keys.
              - Effect: Allow
                Action: [dynamodb:Query, dynamodb:PutItem, dynamodb:DeleteItem]
                Resource: !Ref Table
                Condition: {ForAllValues:StringLike: {dynamodb:LeadingKeys: ['service#*']}}
              # Once, to index what format 1 stored.
              - {Effect: Allow, Action: dynamodb:Scan, Resource: !Ref Table}
              - {Effect: Allow, Action: dynamodb:Query, Resource: !Sub '${Table}/index/agenda'}
              - {Effect: Allow, Action: lambda:InvokeFunction, Resource: !Sub '${Functions}-janitor'}

  Replication:
    Type: AWS::IAM::Policy
    Condition: Replicates
    Properties:
      PolicyName: replication
      Roles: [!Ref ReplicationRole]
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - {Effect: Allow, Action: [s3:GetReplicationConfiguration, s3:ListBucket], Resource: !Ref Bucket}
          - Effect: Allow
            Action: [s3:GetObjectVersionForReplication, s3:GetObjectVersionAcl, s3:GetObjectVersionTagging]
            Resource: !Sub '${Bucket}/originals/*'
          - Effect: Allow
            Action: [s3:ReplicateObject, s3:ReplicateDelete, s3:ReplicateTags]
            Resource: !Sub 'arn:${AWS::Partition}:s3:::${ReplicaBucket}/originals/*'

# Not GetAtt, whose value ministack forgets when it updates a nested stack.
Outputs:
  Documents: {Value: !Sub 'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/${Documents}'}
  Uploads: {Value: !Sub 'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/${Uploads}'}
  Files: {Value: !Sub 'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/${Files}'}
  Export: {Value: !Sub 'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/${Export}'}
  Webhooks: {Value: !Sub 'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/${Webhooks}'}
  Socket: {Value: !Sub 'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/${Socket}'}
  Stream: {Value: !Sub 'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/${Stream}'}
  Delivery: {Value: !Sub 'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/${Delivery}'}
  Janitor: {Value: !Sub 'arn:${AWS::Partition}:iam::${AWS::AccountId}:role/${Janitor}'}
