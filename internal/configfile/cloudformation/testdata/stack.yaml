AWSTemplateFormatVersion: 2010-09-09
Parameters:
  Env: {Type: String, Default: prod}
  Folders: {Type: CommaDelimitedList, Default: "logs/, reports/"}
Mappings:
  Stages:
    prod: {Class: GLACIER, Keep: "yes"}
Conditions:
  IsProd: !Equals [!Ref Env, prod]
  IsTest: !Not [!Condition IsProd]
  Either: !Or [!Equals [!Ref "AWS::Region", us-east-1], !Condition IsProd]
Resources:
  Role:
    Type: AWS::IAM::Role
  Replica:
    Type: AWS::S3::Bucket
    Properties:
      BucketName: !Join ["-", [acme, !Ref Env, copy]]
  Scratch:
    Type: AWS::S3::Bucket
    Condition: IsTest
    Properties:
      ReplicationConfiguration: {}
  Data:
    Type: AWS::S3::Bucket
    Properties:
      BucketName: !Sub acme-${Env}
      ReplicationConfiguration:
        Role: !GetAtt Role.Arn
        Rules:
          - Id: logs
            Priority: 1
            Status: !If [Either, Enabled, Disabled]
            Filter:
              Prefix: !Select [0, !Ref Folders]
            DeleteMarkerReplication: {Status: Enabled}
            Destination:
              Bucket: !GetAtt Replica.Arn
              StorageClass: !If [IsTest, STANDARD, !Ref "AWS::NoValue"]
          - !If [IsTest, {Id: scratch}, !Ref "AWS::NoValue"]
          - Priority: "2"
            Status: Enabled
            Filter:
              And:
                Prefix:
                  Fn::Sub: ["${Folder}${!x}", {Folder: !Select [1, !Split [",", "a/,b/"]]}]
                TagFilters:
                  - {Key: keep, Value: !FindInMap [Stages, !Ref Env, Keep]}
            DeleteMarkerReplication: {Status: Disabled}
            Destination:
              Bucket: !Sub arn:${AWS::Partition}:s3:::${Replica}
