AWSTemplateFormatVersion: '2010-09-09'
Description: Shapesync's CDN, in front of the editor and of files.

Parameters:
  Bucket: {Type: String}
  HttpApi: {Type: String}
  DomainName: {Type: String}
  CertificateArn: {Type: String}

Conditions:
  HasDomain: !Not [!Equals [!Ref DomainName, '']]

Resources:
  Distribution:
    Type: AWS::CloudFront::Distribution
    Properties:
      DistributionConfig:
        Enabled: true
        HttpVersion: http2and3
        IPV6Enabled: true
        DefaultRootObject: index.html
        Aliases: !If [HasDomain, [!Ref DomainName], !Ref AWS::NoValue]
        ViewerCertificate: !If
          - HasDomain
          - {AcmCertificateArn: !Ref CertificateArn, SslSupportMethod: sni-only, MinimumProtocolVersion: TLSv1.2_2021}
          - {CloudFrontDefaultCertificate: true}
        Origins:
          - Id: editor
            DomainName: !Sub ${Bucket}.s3.${AWS::Region}.${AWS::URLSuffix}
            OriginPath: /editor
            OriginAccessControlId: !GetAtt EditorAccess.Id
            S3OriginConfig: {OriginAccessIdentity: ''}
            # Other sites import /client/index.js. CloudFront's own CORS policies drop their header for some
            # requests, so S3 is told that each one is cross-origin, and its `*` is cached with the file.
            OriginCustomHeaders: [{HeaderName: Origin, HeaderValue: 'https://any.example'}]
          - Id: files
            DomainName: !Sub ${HttpApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}
            CustomOriginConfig: {OriginProtocolPolicy: https-only, OriginSSLProtocols: [TLSv1.2]}
        DefaultCacheBehavior:
          TargetOriginId: editor
          ViewerProtocolPolicy: redirect-to-https
          Compress: true
          CachePolicyId: 658327ea-f89d-4fab-a63d-7e88639e58f6 # AWS's CachingOptimized
          ResponseHeadersPolicyId: 67f7725c-6f97-4210-82d7-5512b31e9d03 # AWS's SecurityHeadersPolicy
        CacheBehaviors:
          - PathPattern: /files/*
            TargetOriginId: files
            ViewerProtocolPolicy: https-only
            AllowedMethods: [GET, HEAD, OPTIONS]
            CachePolicyId: !Ref FilesCache
        # A file's URL is known before its bytes arrive, so its 404 must not be remembered. Nor may a passing fault.
        CustomErrorResponses:
          - {ErrorCode: 404, ErrorCachingMinTTL: 0}
          - {ErrorCode: 500, ErrorCachingMinTTL: 0}
          - {ErrorCode: 501, ErrorCachingMinTTL: 0}
          - {ErrorCode: 502, ErrorCachingMinTTL: 0}
          - {ErrorCode: 503, ErrorCachingMinTTL: 0}
          - {ErrorCode: 504, ErrorCachingMinTTL: 0}

  FilesCache:
    Type: AWS::CloudFront::CachePolicy
    Properties:
      CachePolicyConfig:
        # These names are global to an account, and the stack's id is unique in every region.
        Name: !Sub ['shapesync-${Id}', {Id: !Select [2, !Split [/, !Ref AWS::StackId]]}]
        MinTTL: 0
        DefaultTTL: 0
        # How long the CDN may still serve a deleted file.
        MaxTTL: 86400
        ParametersInCacheKeyAndForwardedToOrigin:
          EnableAcceptEncodingGzip: false
          CookiesConfig: {CookieBehavior: none}
          HeadersConfig: {HeaderBehavior: none}
          QueryStringsConfig: {QueryStringBehavior: whitelist, QueryStrings: [variant, format, download]}

  EditorAccess:
    Type: AWS::CloudFront::OriginAccessControl
    Properties:
      OriginAccessControlConfig:
        Name: !Sub ['shapesync-${Id}', {Id: !Select [2, !Split [/, !Ref AWS::StackId]]}]
        OriginAccessControlOriginType: s3
        SigningBehavior: always
        SigningProtocol: sigv4

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Sid: TlsOnly
            Effect: Deny
            Principal: '*'
            Action: s3:*
            Resource: [!Sub 'arn:${AWS::Partition}:s3:::${Bucket}', !Sub 'arn:${AWS::Partition}:s3:::${Bucket}/*']
            Condition: {Bool: {aws:SecureTransport: 'false'}}
          - Sid: CdnReadsTheEditor
            Effect: Allow
            Principal: {Service: cloudfront.amazonaws.com}
            Action: s3:GetObject
            Resource: !Sub arn:${AWS::Partition}:s3:::${Bucket}/editor/*
            Condition:
              StringEquals:
                aws:SourceArn: !Sub arn:${AWS::Partition}:cloudfront::${AWS::AccountId}:distribution/${Distribution}

Outputs:
  Url: {Value: !If [HasDomain, !Sub 'https://${DomainName}', !Sub 'https://${Distribution.DomainName}']}
  CdnDomain: {Value: !GetAtt Distribution.DomainName}
