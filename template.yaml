AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Toolbooth, a marketplace and gateway where AI agents find tools and pay per call.

# `toolbooth up` runs this same file on a laptop. tests/test_template.py holds the rules that it must keep.

Parameters:
  Signup:
    Type: String
    Default: invite
    AllowedValues: [open, invite, closed]
    Description: Who may sign up.
  SignupCreditUsd:
    Type: String
    Default: "0"
    AllowedPattern: '[0-9]{1,6}(\.[0-9]{1,6})?'
    Description: Free credit for each new account, in dollars.
  PlatformFeePercent:
    Type: String
    Default: "10"
    AllowedPattern: '100|[0-9]{1,2}'
    ConstraintDescription: a whole number from 0 to 100
    Description: The platform's share of each charge, as a whole number.
  CallerFaultPercent:
    Type: String
    Default: "10"
    AllowedPattern: '100|[0-9]{1,2}'
    ConstraintDescription: a whole number from 0 to 100
    Description: The share of the price that is charged when a provider rejects the input, as a whole number.
  JobRetentionDays:
    Type: Number
    Default: 90
    MinValue: 2
    Description: How long jobs and their outputs are kept. Ledger entries are kept for ever.
  LoginsPerMinute:
    Type: Number
    Default: 10
    MinValue: 1
    Description: Login attempts for each address. Each account is allowed ten times as many.
  SignupsPerHour:
    Type: Number
    Default: 10
    MinValue: 1
    Description: Sign-up attempts, for each address.
  TestsPerMinute:
    Type: Number
    Default: 30
    MinValue: 1
    Description: Free test calls of one's own tools, for each account.
  PurchaseWaitSeconds:
    Type: Number
    Default: 55
    MinValue: 0
    MaxValue: 60
    Description: How long /products/purchase waits for an async tool before it answers 202.
  WebhookRetrySeconds:
    Type: String
    Default: 5,300,1800,7200,18000,36000,36000
    AllowedPattern: '([0-3]?[0-9]{1,4})(,[0-3]?[0-9]{1,4}){0,19}'
    Description: The pause before each retry of a delivery, each under 40,000. After the last, it is dead.
  WebhookTimeoutSeconds:
    Type: Number
    Default: 15
    MinValue: 1
    MaxValue: 20
    Description: How long a webhook's receiver has to answer.
  BuiltinPriceUsd:
    Type: String
    Default: "0.001"
    AllowedPattern: '[0-9]{1,3}(\.[0-9]{1,4})?'
    ConstraintDescription: dollars, with at most four decimals
    Description: What a call of a built-in tool costs, in dollars.
  FreeMode:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Lets anyone call the built-in tools for nothing.
  GuestCallsPerMinute:
    Type: Number
    Default: 300
    MinValue: 1
    Description: Calls by x402 or in free mode, for each address.
  X402PayTo:
    Type: String
    Default: ""
    AllowedPattern: '(0x[0-9a-fA-F]{40})?'
    ConstraintDescription: an address, 0x and 40 hex digits
    Description: The wallet that x402 payments go to. With X402FacilitatorUrl, it turns x402 on.
  X402FacilitatorUrl:
    Type: String
    Default: ""
    AllowedPattern: '(https?://\S+)?'
    Description: The facilitator that verifies and settles payments.
  X402FacilitatorKey:
    Type: String
    Default: ""
    NoEcho: true
    Description: The facilitator's bearer token, or cdp:KEY_ID:SECRET for a Coinbase Ed25519 key.
  X402Network:
    Type: String
    Default: eip155:8453
    AllowedPattern: 'eip155:[0-9]+'
    Description: The chain. The default is Base.
  X402Asset:
    Type: String
    Default: ""
    AllowedPattern: '(0x[0-9a-fA-F]{40})?'
    ConstraintDescription: an address, 0x and 40 hex digits
    Description: The token, which must have 6 decimals. The default is the network's USDC.
  X402AssetName:
    Type: String
    Default: ""
    Description: The name in the token's EIP-712 domain, if it is not USDC's.
  X402AssetVersion:
    Type: String
    Default: ""
    Description: The version in the token's EIP-712 domain, if it is not USDC's.
  X402BodyVersion:
    Type: String
    Default: "2"
    AllowedValues: ["1", "2"]
    Description: The protocol version of a 402's body. Old clients need 1. New ones read the header.
  ChainRpcUrl:
    Type: String
    Default: ""
    NoEcho: true
    AllowedPattern: '(https?://\S+)?'
    Description: A JSON-RPC node of X402Network, for the leaderboard, payments in doubt and attestations.
  BazaarUrl:
    Type: String
    Default: ""
    AllowedPattern: '(https?://\S+)?'
    Description: A facilitator whose /discovery/resources the router crawls.
  EasAddress:
    Type: String
    Default: "0x4200000000000000000000000000000000000021"
    AllowedPattern: '0x[0-9a-fA-F]{40}'
    Description: The Ethereum Attestation Service's contract on X402Network. The default is right for Base.
  ProxyTimeoutSeconds:
    Type: Number
    Default: 240
    MinValue: 1
    MaxValue: 280
    Description: How long a provider behind the proxy may be silent.
  PlatformModelKeys:
    Type: String
    Default: ""
    NoEcho: true
    AllowedPattern: '(\{.*\})?'
    ConstraintDescription: a JSON object
    Description: The platform's own keys, as JSON such as {"openai":"sk-..."}. Their tokens are charged to owners.
  McpCallsPerMinute:
    Type: Number
    Default: 20
    MinValue: 1
    Description: Calls to /mcp with no key, for each address.
  McpCallsPerHour:
    Type: Number
    Default: 120
    MinValue: 1
    Description: The same, in an hour.
  PublicRunsPerMinute:
    Type: Number
    Default: 10
    MinValue: 1
    Description: Runs of one public endpoint, or messages to one embed, for each address.
  RequestsPerSecond:
    Type: Number
    Default: 500
    MinValue: 1
    Description: API Gateway's steady limit for each route.
  RequestBurst:
    Type: Number
    Default: 1000
    MinValue: 1
    Description: API Gateway's burst limit for each route.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 7, 14, 30, 90, 180, 365, 731]
    Description: How long logs are kept.
  AlarmEmail:
    Type: String
    Default: ""
    Description: An address to subscribe to the alarms.
  DomainName:
    Type: String
    Default: ""
    Description: A custom domain, such as tools.example.com. It needs CertificateArn.
  CertificateArn:
    Type: String
    Default: ""
    Description: An ACM certificate for DomainName, in this region.
  PublicUrl:
    Type: String
    Default: ""
    AllowedPattern: '(https?://\S+)?'
    Description: The base URL for links and callbacks, if clients come through a proxy of your own.
  RestoredTable:
    Type: String
    Default: ""
    AllowedPattern: '[\w.-]*'
    Description: The name of a table that was restored from a backup, to use in place of this stack's own.

Conditions:
  IsRestored: !Not [!Equals [!Ref RestoredTable, ""]]
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  HasFacilitatorKey: !Not [!Equals [!Ref X402FacilitatorKey, ""]]
  HasChain: !Not [!Equals [!Ref ChainRpcUrl, ""]]
  HasModelKeys: !Not [!Equals [!Ref PlatformModelKeys, ""]]
  HasDomain: !Not [!Equals [!Ref DomainName, ""]]

Globals:
  Function:
    Runtime: python3.13
    Architectures: [arm64]
    CodeUri: functions/
    Layers: [!Ref CoreLayer]
    MemorySize: 512
    Timeout: 28
    LoggingConfig: {LogGroup: !Ref Logs}
    Environment:
      Variables:
        TOOLBOOTH_TABLE: !If [IsRestored, !Ref RestoredTable, !Ref Table]
        TOOLBOOTH_BUCKET: !Ref Bucket
        # Spelled out, because a machine names a function, which would otherwise name the machine.
        TOOLBOOTH_JOB_TIMEOUT_MACHINE: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-job-timeout
        TOOLBOOTH_WORKFLOW_MACHINE: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-workflow
        TOOLBOOTH_DELIVERY_QUEUE: !Ref DeliveryQueue
        TOOLBOOTH_DEAD_LETTER_QUEUE: !Ref DeadLetterQueue
        TOOLBOOTH_LOGIN_SECRET: !Ref LoginSecret
        TOOLBOOTH_VENDOR_SECRET: !Ref VendorSecret
        TOOLBOOTH_VAULT_SECRET: !Ref VaultSecret
        TOOLBOOTH_GATE_SECRET: !Ref GateSecret
        TOOLBOOTH_FACILITATOR_SECRET: !If [HasFacilitatorKey, !Ref FacilitatorSecret, ""]
        TOOLBOOTH_CHAIN_SECRET: !If [HasChain, !Ref ChainSecret, ""]
        TOOLBOOTH_PUBLIC_URL: !If [HasDomain, !Sub "https://${DomainName}", !Ref PublicUrl]
        TOOLBOOTH_SIGNUP: !Ref Signup
        TOOLBOOTH_SIGNUP_CREDIT_USD: !Ref SignupCreditUsd
        TOOLBOOTH_PLATFORM_FEE_PERCENT: !Ref PlatformFeePercent
        TOOLBOOTH_CALLER_FAULT_PERCENT: !Ref CallerFaultPercent
        TOOLBOOTH_JOB_RETENTION_DAYS: !Ref JobRetentionDays
        TOOLBOOTH_LOGINS_PER_MINUTE: !Ref LoginsPerMinute
        TOOLBOOTH_SIGNUPS_PER_HOUR: !Ref SignupsPerHour
        TOOLBOOTH_TESTS_PER_MINUTE: !Ref TestsPerMinute
        TOOLBOOTH_PURCHASE_WAIT_SECONDS: !Ref PurchaseWaitSeconds
        TOOLBOOTH_WEBHOOK_RETRY_SECONDS: !Ref WebhookRetrySeconds
        TOOLBOOTH_WEBHOOK_TIMEOUT_SECONDS: !Ref WebhookTimeoutSeconds
        TOOLBOOTH_BUILTIN_PRICE_USD: !Ref BuiltinPriceUsd
        TOOLBOOTH_FREE_MODE: !Ref FreeMode
        TOOLBOOTH_GUEST_CALLS_PER_MINUTE: !Ref GuestCallsPerMinute
        TOOLBOOTH_X402_PAY_TO: !Ref X402PayTo
        TOOLBOOTH_X402_FACILITATOR_URL: !Ref X402FacilitatorUrl
        TOOLBOOTH_X402_NETWORK: !Ref X402Network
        TOOLBOOTH_X402_ASSET: !Ref X402Asset
        TOOLBOOTH_X402_ASSET_NAME: !Ref X402AssetName
        TOOLBOOTH_X402_ASSET_VERSION: !Ref X402AssetVersion
        TOOLBOOTH_X402_BODY_VERSION: !Ref X402BodyVersion
        TOOLBOOTH_BAZAAR_URL: !Ref BazaarUrl
        TOOLBOOTH_EAS_ADDRESS: !Ref EasAddress
        TOOLBOOTH_PROXY_TIMEOUT_SECONDS: !Ref ProxyTimeoutSeconds
        TOOLBOOTH_MODEL_KEYS_SECRET: !If [HasModelKeys, !Ref ModelKeysSecret, ""]
        TOOLBOOTH_MCP_CALLS_PER_MINUTE: !Ref McpCallsPerMinute
        TOOLBOOTH_MCP_CALLS_PER_HOUR: !Ref McpCallsPerHour
        TOOLBOOTH_PUBLIC_RUNS_PER_MINUTE: !Ref PublicRunsPerMinute
        POWERTOOLS_SERVICE_NAME: !Ref AWS::StackName
        PYDANTIC_DISABLE_PLUGINS: __all__  # Or a cold start reads every package's entry points.

Resources:
  # -------------------- The API and the code

  Api:
    Type: AWS::Serverless::Api
    Properties:
      Name: !Ref AWS::StackName
      StageName: live
      OpenApiVersion: 3.0.1
      EndpointConfiguration: {Type: REGIONAL}
      BinaryMediaTypes: ["*~1*"]
      MethodSettings:
        - ResourcePath: /*
          HttpMethod: "*"
          ThrottlingRateLimit: !Ref RequestsPerSecond
          ThrottlingBurstLimit: !Ref RequestBurst
      GatewayResponses:
        MISSING_AUTHENTICATION_TOKEN:
          StatusCode: "404"
          ResponseTemplates:
            application/json: '{"error":"No route has this method and path.","code":"route_not_found"}'
        INVALID_SIGNATURE: # On an unknown route, API Gateway tries to read a bearer token as an AWS signature.
          StatusCode: "404"
          ResponseTemplates:
            application/json: '{"error":"No route has this method and path.","code":"route_not_found"}'
        REQUEST_TOO_LARGE:
          StatusCode: "413"
          ResponseTemplates:
            application/json: '{"error":"The request body is larger than the limit of 2 MB (4 MB for a callback or the proxy).","code":"too_large"}'
        THROTTLED:
          StatusCode: "429"
          ResponseParameters: {Headers: {Retry-After: "'1'"}}
          ResponseTemplates:
            application/json: '{"error":"Too many requests. Try again in a second.","code":"rate_limited"}'
        DEFAULT_5XX:
          ResponseTemplates:
            application/json: '{"error":"The service did not answer. Try again.","code":"unavailable"}'

  Domain:
    Type: AWS::ApiGateway::DomainName
    Condition: HasDomain
    Properties:
      DomainName: !Ref DomainName
      RegionalCertificateArn: !Ref CertificateArn
      EndpointConfiguration: {Types: [REGIONAL]}
      SecurityPolicy: TLS_1_2

  DomainMapping:
    Type: AWS::ApiGateway::BasePathMapping
    Condition: HasDomain
    Properties:
      DomainName: !Ref Domain
      RestApiId: !Ref Api
      Stage: !Ref Api.Stage

  CoreLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata: {BuildMethod: makefile, BuildArchitecture: arm64}
    Properties:
      LayerName: !Sub ${AWS::StackName}-core
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64]
      RetentionPolicy: Delete

  BuiltinsLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata: {BuildMethod: makefile, BuildArchitecture: arm64}
    Properties:
      LayerName: !Sub ${AWS::StackName}-builtins
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64]
      RetentionPolicy: Delete

  SearchLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata: {BuildMethod: makefile, BuildArchitecture: arm64}
    Properties:
      LayerName: !Sub ${AWS::StackName}-search
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64]
      RetentionPolicy: Delete

  DocsLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata: {BuildMethod: makefile, BuildArchitecture: arm64}
    Properties:
      LayerName: !Sub ${AWS::StackName}-docs
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64]
      RetentionPolicy: Delete

  PricesLayer:
    Type: AWS::Serverless::LayerVersion
    Metadata: {BuildMethod: makefile, BuildArchitecture: arm64}
    Properties:
      LayerName: !Sub ${AWS::StackName}-prices
      ContentUri: layers/
      CompatibleRuntimes: [python3.13]
      CompatibleArchitectures: [arm64]
      RetentionPolicy: Delete

  # -------------------- State

  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      TimeToLiveSpecification: {AttributeName: ttl, Enabled: true}
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: list_pk, AttributeType: S}
        - {AttributeName: list_sk, AttributeType: S}
        - {AttributeName: cross_pk, AttributeType: S}
        - {AttributeName: cross_sk, AttributeType: S}
        - {AttributeName: due_pk, AttributeType: S}
        - {AttributeName: due_ms, AttributeType: "N"}
      KeySchema: [{AttributeName: pk, KeyType: HASH}, {AttributeName: sk, KeyType: RANGE}]
      GlobalSecondaryIndexes:
        - IndexName: list
          KeySchema: [{AttributeName: list_pk, KeyType: HASH}, {AttributeName: list_sk, KeyType: RANGE}]
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: cross
          KeySchema: [{AttributeName: cross_pk, KeyType: HASH}, {AttributeName: cross_sk, KeyType: RANGE}]
          Projection: {ProjectionType: KEYS_ONLY}
        - IndexName: due
          KeySchema: [{AttributeName: due_pk, KeyType: HASH}, {AttributeName: due_ms, KeyType: RANGE}]
          Projection: {ProjectionType: KEYS_ONLY}

  Bucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      LifecycleConfiguration:
        Rules:
          - {Status: Enabled, Prefix: payloads/, ExpirationInDays: !Ref JobRetentionDays}
          - {Status: Enabled, Prefix: payloads/brief/, ExpirationInDays: 2}

  DeadLetterQueue:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600

  DeliveryQueue:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600
      VisibilityTimeout: 180
      # The worker dead-letters a delivery after its last retry. This catches a message that crashes it.
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetterQueue.Arn, maxReceiveCount: 50}

  LoginSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: Signs login tokens.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  VendorSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: Signs the tokens that providers receive.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  VaultSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: Encrypts stored secrets, which are lost without it.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  GateSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: Signs proof-of-work challenges and poll tokens.
      GenerateSecretString: {PasswordLength: 64, ExcludePunctuation: true}

  FacilitatorSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: The facilitator's key.
      SecretString: !If [HasFacilitatorKey, !Ref X402FacilitatorKey, none]

  ChainSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: The node's URL, which often holds a key.
      SecretString: !If [HasChain, !Ref ChainRpcUrl, none]

  ModelKeysSecret:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: The platform's keys for models.
      SecretString: !If [HasModelKeys, !Ref PlatformModelKeys, none]

  # -------------------- What a function may do
  # A role takes ten policies at most, so one that writes the table or payloads also reads them.

  WriteLogs:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["logs:CreateLogStream", "logs:PutLogEvents"]
            Resource: !GetAtt Logs.Arn

  ReadTable:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["dynamodb:GetItem", "dynamodb:BatchGetItem", "dynamodb:Query"]
            Resource: !If
              - IsRestored
              - - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTable}
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTable}/index/*
              - [!GetAtt Table.Arn, !Sub "${Table.Arn}/index/*"]

  WriteTable:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["dynamodb:GetItem", "dynamodb:BatchGetItem", "dynamodb:Query"]
            Resource: !If
              - IsRestored
              - - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTable}
                - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTable}/index/*
              - [!GetAtt Table.Arn, !Sub "${Table.Arn}/index/*"]
          - Effect: Allow
            Action: ["dynamodb:PutItem", "dynamodb:UpdateItem", "dynamodb:DeleteItem", "dynamodb:ConditionCheckItem"]
            Resource: !If
              - IsRestored
              - !Sub arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${RestoredTable}
              - !GetAtt Table.Arn

  ReadPayloads:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["s3:GetObject"]
            Resource: !Sub ${Bucket.Arn}/payloads/*
          - Effect: Allow
            Action: ["s3:ListBucket"]
            Resource: !GetAtt Bucket.Arn # Without it, an expired object reads as "access denied".

  WritePayloads:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["s3:GetObject", "s3:PutObject"]
            Resource: !Sub ${Bucket.Arn}/payloads/*
          - Effect: Allow
            Action: ["s3:ListBucket"]
            Resource: !GetAtt Bucket.Arn

  ReadSnapshots:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["s3:GetObject"]
            Resource: !Sub ${Bucket.Arn}/snapshots/*
          - Effect: Allow
            Action: ["s3:ListBucket"]
            Resource: !GetAtt Bucket.Arn

  WriteSnapshots:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["s3:PutObject"]
            Resource: !Sub ${Bucket.Arn}/snapshots/*

  ReadLoginSecret:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["secretsmanager:GetSecretValue"]
            Resource: !GetAtt LoginSecret.Id

  ReadVendorSecret:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["secretsmanager:GetSecretValue"]
            Resource: !GetAtt VendorSecret.Id

  ReadVaultSecret:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["secretsmanager:GetSecretValue"]
            Resource: !GetAtt VaultSecret.Id

  ReadGateSecret:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["secretsmanager:GetSecretValue"]
            Resource: !GetAtt GateSecret.Id

  ReadFacilitatorSecret:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["secretsmanager:GetSecretValue"]
            Resource: !GetAtt FacilitatorSecret.Id

  ReadChainSecret:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["secretsmanager:GetSecretValue"]
            Resource: !GetAtt ChainSecret.Id

  ReadModelKeys:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["secretsmanager:GetSecretValue"]
            Resource: !GetAtt ModelKeysSecret.Id

  StartWorkflows:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["states:StartExecution"]
            Resource: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-workflow

  StartJobTimeouts:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["states:StartExecution"]
            Resource: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}-job-timeout

  QueueDeliveries:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["sqs:SendMessage"]
            Resource: !GetAtt DeliveryQueue.Arn

  TakeDeliveries:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:ChangeMessageVisibility", "sqs:GetQueueAttributes"]
            Resource: !GetAtt DeliveryQueue.Arn
          - Effect: Allow
            Action: ["sqs:SendMessage"]
            Resource: !GetAtt DeadLetterQueue.Arn

  # -------------------- Roles, shared by need

  BareRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Touches no data.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs]

  ReaderRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Reads the table.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref ReadTable]

  WriterRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Reads and writes the table.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable]

  PayloadReaderRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Reads jobs and their outputs.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref ReadTable, !Ref ReadPayloads]

  PayloadWriterRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Stores outputs and other large texts.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads]

  LoginRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Issues login tokens.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref ReadLoginSecret]

  VendorKeyRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Publishes the key that verifies vendor tokens.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref ReadVendorSecret]

  VaultRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Stores secrets.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref ReadVaultSecret]

  CallerRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Calls tools.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref ReadVaultSecret, !Ref ReadVendorSecret, !Ref StartJobTimeouts, !Ref QueueDeliveries]

  GatedCallerRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Calls tools, for callers with no key too.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref ReadVaultSecret, !Ref ReadVendorSecret, !Ref StartJobTimeouts, !Ref QueueDeliveries, !Ref ReadGateSecret, !Ref ReadFacilitatorSecret]

  BridgeRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Calls tools, and signs the URLs that poll them.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref ReadVaultSecret, !Ref ReadVendorSecret, !Ref StartJobTimeouts, !Ref QueueDeliveries, !Ref ReadGateSecret]
  ProxyRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Adds owners' keys to agents' calls.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref ReadVaultSecret, !Ref QueueDeliveries]

  AttesterRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Revokes agents for what the chain says.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref QueueDeliveries, !Ref ReadChainSecret]

  McpMarketRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Searches and calls tools, at any gate.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref ReadVaultSecret, !Ref ReadVendorSecret, !Ref StartJobTimeouts, !Ref QueueDeliveries, !Ref ReadGateSecret, !Ref ReadFacilitatorSecret, !Ref ReadSnapshots]

  RunnerRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Runs models and their tools.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref ReadVaultSecret, !Ref ReadVendorSecret, !Ref StartJobTimeouts, !Ref QueueDeliveries, !Ref ReadModelKeys, !Ref StartWorkflows]

  ChatRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Runs models and their tools for an embed's visitors.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref ReadVaultSecret, !Ref ReadVendorSecret, !Ref StartJobTimeouts, !Ref QueueDeliveries, !Ref ReadModelKeys, !Ref StartWorkflows, !Ref ReadGateSecret]

  GreeterRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Gives an embed's visitors their tokens.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref ReadTable, !Ref ReadGateSecret]

  StarterRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Starts runs, and ends them.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref QueueDeliveries, !Ref StartWorkflows]

  ReceiverRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Checks senders' signatures, and starts runs.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref QueueDeliveries, !Ref StartWorkflows, !Ref ReadVaultSecret]

  AnnouncerRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Makes changes that webhooks hear of.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref QueueDeliveries]

  CallbackRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Settles a job with its output.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref QueueDeliveries]

  DelivererRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Signs and sends deliveries.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref ReadPayloads, !Ref ReadVaultSecret, !Ref TakeDeliveries]

  CatalogReaderRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Reads the catalog and its snapshots.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref ReadTable, !Ref ReadSnapshots]

  CatalogUserRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Reads the catalog, and writes the table.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref ReadSnapshots]

  IndexerRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Saves snapshots.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref ReadTable, !Ref ReadSnapshots, !Ref WriteSnapshots]

  ChainReaderRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Follows the chain.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref ReadSnapshots, !Ref WriteSnapshots, !Ref ReadChainSecret]

  ChallengerRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Signs challenges.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref ReadGateSecret]

  BuiltinCallerRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Calls built-in tools, at any gate.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref QueueDeliveries, !Ref ReadGateSecret, !Ref ReadFacilitatorSecret]

  CashierRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Takes payments for credit.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref ReadFacilitatorSecret]

  ReconcilerRole:
    Type: AWS::IAM::Role
    Properties:
      Description: Finds out what became of payments, and finishes their jobs.
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: "sts:AssumeRole"}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref WriteTable, !Ref WritePayloads, !Ref ReadFacilitatorSecret, !Ref ReadChainSecret]

  # -------------------- Platform

  GetHealth:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.platform.get_health.handler
      Role: !GetAtt BareRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /health}}

  ProbeStreaming:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.platform.probe_streaming.handler
      Role: !GetAtt ReaderRole.Arn
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: GET
            Path: /health/stream
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  AcceptProbe:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.platform.accept_probe.handler
      Role: !GetAtt BareRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /health/accept}}

  GetPublicKey:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.platform.get_public_key.handler
      Role: !GetAtt VendorKeyRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /public/jwt-public-key}}

  GetJwks:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.platform.get_jwks.handler
      Role: !GetAtt VendorKeyRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /.well-known/jwks.json}}

  # -------------------- Accounts

  SignUp:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.sign_up.handler
      Role: !GetAtt LoginRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/auth/signup}}

  LogIn:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.log_in.handler
      Role: !GetAtt LoginRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/auth/login}}

  ChangePassword:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.change_password.handler
      Role: !GetAtt LoginRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/auth/password}}

  GetMe:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.get_me.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/me}}

  CreateAgent:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.create_agent.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/agents}}

  ListAgents:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.list_agents.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/agents}}

  GetAgent:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.get_agent.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/agents/{agent_id}"}}

  ChangeAgent:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.change_agent.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/agents/{agent_id}"}}

  PauseAgent:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.pause_agent.handler
      Role: !GetAtt AnnouncerRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/agents/{agent_id}/pause"}}

  ResumeAgent:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.resume_agent.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/agents/{agent_id}/resume"}}

  RevokeAgent:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.revoke_agent.handler
      Role: !GetAtt AnnouncerRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/agents/{agent_id}/revoke"}}

  CreateKey:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.create_key.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/agents/{agent_id}/keys"}}

  ListKeys:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.list_keys.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/agents/{agent_id}/keys"}}

  RevokeKey:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.accounts.revoke_key.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/agents/{agent_id}/keys/{key_id}"}}

  # -------------------- Marketplace

  SearchTools:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.search_tools.handler
      Role: !GetAtt CatalogReaderRole.Arn
      Layers: [!Ref SearchLayer]
      MemorySize: 1024
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/search}}

  CreateTool:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.create_tool.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/tools}}

  ListTools:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.list_tools.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/tools}}

  GetTool:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.get_tool.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/tools/{username}/{slug}"}}

  ChangeTool:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.change_tool.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/tools/{username}/{slug}"}}

  DeleteTool:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.delete_tool.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/tools/{username}/{slug}"}}

  InvokeTool:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.invoke_tool.handler
      Role: !GetAtt GatedCallerRole.Arn
      Layers: [!Ref BuiltinsLayer]
      Timeout: 130
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /api/tools/{username}/{slug}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 135000

  TryTool:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.try_tool.handler
      Role: !GetAtt CallerRole.Arn
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /api/tools/{username}/{slug}/test
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  ListJobs:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.list_jobs.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/jobs}}

  GetJob:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.get_job.handler
      Role: !GetAtt PayloadReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/jobs/{job_id}"}}

  CompleteJob:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.marketplace.complete_job.handler
      Role: !GetAtt CallbackRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/jobs/{job_id}/callback"}}

  # -------------------- Discovery

  FindTools:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.find_tools.handler
      Role: !GetAtt CatalogReaderRole.Arn
      Layers: [!Ref SearchLayer]
      MemorySize: 1024
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/find}}

  RouteTask:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.route_task.handler
      Role: !GetAtt CatalogReaderRole.Arn
      Layers: [!Ref SearchLayer]
      MemorySize: 1024
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/route}}

  GetPricing:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.get_pricing.handler
      Role: !GetAtt CatalogReaderRole.Arn
      MemorySize: 1024
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/pricing}}

  GetOpenapi:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.get_openapi.handler
      Role: !GetAtt CatalogReaderRole.Arn
      MemorySize: 1024
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /openapi.json}}

  GetLlmsTxt:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.get_llms_txt.handler
      Role: !GetAtt CatalogReaderRole.Arn
      MemorySize: 1024
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /llms.txt}}

  GetDocs:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.get_docs.handler
      Role: !GetAtt BareRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /docs}}

  GetDocsFile:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.get_docs_file.handler
      Role: !GetAtt BareRole.Arn
      Layers: [!Ref DocsLayer]
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/docs/{file}"}}

  GetDashboard:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.dashboard.get_page.handler
      Role: !GetAtt BareRole.Arn
      Events:
        Root: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /}}
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /app}}
        Deeper: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/app/{path+}"}}

  GetManifest:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.get_manifest.handler
      Role: !GetAtt CatalogReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /.well-known/x402}}

  GetStats:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.get_stats.handler
      Role: !GetAtt CatalogReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/stats}}

  GetReliability:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.get_reliability.handler
      Role: !GetAtt CatalogReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/reliability}}

  GetLeaderboard:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.discovery.get_leaderboard.handler
      Role: !GetAtt CatalogReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/leaderboard}}

  # -------------------- Calling with no account

  GetChallenge:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.open_market.get_challenge.handler
      Role: !GetAtt ChallengerRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/pow/challenge}}

  CallBuiltin:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.open_market.call_builtin.handler
      Role: !GetAtt BuiltinCallerRole.Arn
      Layers: [!Ref BuiltinsLayer]
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /api/{slug}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  ConvertUnits:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.open_market.convert_units.handler
      Role: !GetAtt BuiltinCallerRole.Arn
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: GET
            Path: /api/convert/{pair}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  CrossBridge:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.open_market.cross_bridge.handler
      Role: !GetAtt BridgeRole.Arn
      Layers: [!Ref BuiltinsLayer]
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /mkt/{token}/{slug}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000
        Query:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: GET
            Path: /mkt/{token}/{slug}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  # -------------------- Credits and products

  PurchaseCredits:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.products.purchase_credits.handler
      Role: !GetAtt CashierRole.Arn
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /credits/purchase
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  GetBalance:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.products.get_balance.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /credits/balance}}

  GetHistory:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.products.get_history.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /credits/history}}

  FetchProducts:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.products.fetch_products.handler
      Role: !GetAtt CatalogReaderRole.Arn
      MemorySize: 1024
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /products/fetch}}

  PurchaseProduct:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.products.purchase_product.handler
      Role: !GetAtt CallerRole.Arn
      Layers: [!Ref BuiltinsLayer]
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /products/purchase
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  ReportIssue:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.products.report_issue.handler
      Role: !GetAtt CatalogUserRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /issues/report}}

  ListIssues:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.issues.list_issues.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/issues}}

  ChangeIssue:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.issues.change_issue.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/issues/{issue_id}"}}

  # -------------------- Budgets

  CreateBudget:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.budgets.create_budget.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/budgets}}

  ListBudgets:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.budgets.list_budgets.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/budgets}}

  GetBudget:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.budgets.get_budget.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/budgets/{budget_id}"}}

  ChangeBudget:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.budgets.change_budget.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/budgets/{budget_id}"}}

  DeleteBudget:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.budgets.delete_budget.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/budgets/{budget_id}"}}

  ListApprovals:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.budgets.list_approvals.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/approvals}}

  GetApproval:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.budgets.get_approval.handler
      Role: !GetAtt PayloadReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/approvals/{approval_id}"}}

  DecideApproval:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.budgets.decide_approval.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/approvals/{approval_id}"}}

  GetUsage:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.budgets.get_usage.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/usage}}

  # -------------------- Credentials

  CreateCredential:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.credentials.create_credential.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/credentials}}

  ListCredentials:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.credentials.list_credentials.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/credentials}}

  ReplaceCredential:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.credentials.replace_credential.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PUT, Path: "/api/credentials/{credential_id}"}}

  DeleteCredential:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.credentials.delete_credential.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/credentials/{credential_id}"}}

  # -------------------- The proxy

  RelayCall:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.relay_call.handler
      Role: !GetAtt ProxyRole.Arn
      Layers: [!Ref PricesLayer]
      Timeout: 890
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: ANY
            Path: /proxy/{provider}/{path+}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 900000
        Root:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: ANY
            Path: /proxy/{provider}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 900000

  CheckProxy:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.check_proxy.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /proxy/health}}

  IssueToken:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.issue_token.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/agents/{agent_id}/token"}}

  RevokeTokens:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.revoke_tokens.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/agents/{agent_id}/token"}}

  PutBinding:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.put_binding.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PUT, Path: "/api/agents/{agent_id}/bindings/{provider}"}}

  ListBindings:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.list_bindings.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/agents/{agent_id}/bindings"}}

  DeleteBinding:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.delete_binding.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/agents/{agent_id}/bindings/{provider}"}}

  ListActivity:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.list_activity.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/agents/{agent_id}/activity"}}

  CreateProvider:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.create_provider.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/providers}}

  ListProviders:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.list_providers.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/providers}}

  DeleteProvider:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.proxy.delete_provider.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/providers/{provider}"}}

  # -------------------- MCP and workspaces

  ServeMarketplace:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.mcp.serve_marketplace.handler
      Role: !GetAtt McpMarketRole.Arn
      Layers: [!Ref BuiltinsLayer, !Ref SearchLayer]
      MemorySize: 1024
      Timeout: 130
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /mcp
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 135000

  ServeWorkspace:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.mcp.serve_workspace.handler
      Role: !GetAtt CallerRole.Arn
      Layers: [!Ref BuiltinsLayer]
      Timeout: 130
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /ws/{slug}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 135000

  RefuseSession:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.mcp.refuse_session.handler
      Role: !GetAtt BareRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /mcp}}
        Workspace: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/ws/{slug}"}}

  CreateWorkspace:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workspaces.create_workspace.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/workspaces}}

  ListWorkspaces:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workspaces.list_workspaces.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/workspaces}}

  GetWorkspace:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workspaces.get_workspace.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/workspaces/{workspace_id}"}}

  ChangeWorkspace:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workspaces.change_workspace.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/workspaces/{workspace_id}"}}

  DeleteWorkspace:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workspaces.delete_workspace.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/workspaces/{workspace_id}"}}

  CreateWorkspaceToken:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workspaces.create_workspace_token.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/workspaces/{workspace_id}/tokens"}}

  ListWorkspaceTokens:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workspaces.list_workspace_tokens.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/workspaces/{workspace_id}/tokens"}}

  RevokeWorkspaceToken:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workspaces.revoke_workspace_token.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/workspaces/{workspace_id}/tokens/{token_id}"}}

  # -------------------- Agent endpoints

  CreateEndpoint:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.create_endpoint.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/agent-endpoints}}

  ListEndpoints:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.list_endpoints.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/agent-endpoints}}

  ListTemplates:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.list_templates.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/agent-endpoints/templates/list}}

  GetEndpoint:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.get_endpoint.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/agent-endpoints/{endpoint_id}"}}

  ChangeEndpoint:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.change_endpoint.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/agent-endpoints/{endpoint_id}"}}

  DeleteEndpoint:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.delete_endpoint.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/agent-endpoints/{endpoint_id}"}}

  ActivateEndpoint:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.activate_endpoint.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/agent-endpoints/{endpoint_id}/activate"}}

  DeactivateEndpoint:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.deactivate_endpoint.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/agent-endpoints/{endpoint_id}/deactivate"}}

  RegenerateEndpointKey:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.regenerate_endpoint_key.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/agent-endpoints/{endpoint_id}/regenerate-key"}}

  ListEndpointRuns:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.list_endpoint_runs.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/agent-endpoints/{endpoint_id}/runs"}}

  GetAsyncRun:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.get_async_run.handler
      Role: !GetAtt PayloadReaderRole.Arn
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: GET
            Path: /api/run/{slug}/runs/{run_id}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  TryEndpoint:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.try_endpoint.handler
      Role: !GetAtt RunnerRole.Arn
      Layers: [!Ref BuiltinsLayer, !Ref PricesLayer]
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /api/agent-endpoints/{endpoint_id}/test
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  RunEndpoint:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.hosting.run_endpoint.handler
      Role: !GetAtt RunnerRole.Arn
      Layers: [!Ref BuiltinsLayer, !Ref PricesLayer]
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /api/run/{slug}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  # -------------------- Workflows

  CreateWorkflow:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.create_workflow.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/workflows}}

  ListWorkflows:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.list_workflows.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/workflows}}

  GetWorkflow:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.get_workflow.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/workflows/{workflow_id}"}}

  ChangeWorkflow:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.change_workflow.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/workflows/{workflow_id}"}}

  DeleteWorkflow:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.delete_workflow.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/workflows/{workflow_id}"}}

  RegenerateSigningSecret:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.regenerate_signing_secret.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/workflows/{workflow_id}/regenerate-secret"}}

  ListRuns:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.list_runs.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/workflows/{workflow_id}/runs"}}

  GetRunSteps:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.get_run_steps.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/workflows/{workflow_id}/runs/{run_id}"}}

  TriggerRun:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.trigger_run.handler
      Role: !GetAtt StarterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/agent-webhooks/{workflow_id}/trigger"}}

  GetRun:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.get_run.handler
      Role: !GetAtt PayloadReaderRole.Arn
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: GET
            Path: /api/agent-webhooks/runs/{run_id}
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  CancelRun:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.cancel_run.handler
      Role: !GetAtt CallbackRole.Arn
      Timeout: 85
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /api/agent-webhooks/runs/{run_id}/cancel
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 90000

  CreateSmartWebhook:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.create_smart_webhook.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/smart-webhooks}}

  ListSmartWebhooks:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.list_smart_webhooks.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/smart-webhooks}}

  ChangeSmartWebhook:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.change_smart_webhook.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/smart-webhooks/{hook_id}"}}

  DeleteSmartWebhook:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.delete_smart_webhook.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/smart-webhooks/{hook_id}"}}

  ReceiveEvent:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workflows.receive_event.handler
      Role: !GetAtt ReceiverRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/webhooks/smart/{slug}"}}

  # -------------------- Bundles and embeds

  CreateBundle:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.create_bundle.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/bundles}}

  ListBundles:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.list_bundles.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/bundles}}

  GetBundle:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.get_bundle.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/bundles/{bundle_id}"}}

  ChangeBundle:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.change_bundle.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/bundles/{bundle_id}"}}

  DeleteBundle:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.delete_bundle.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/bundles/{bundle_id}"}}

  PutEmbed:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.put_embed.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PUT, Path: "/api/embeds/{kind}/{target_id}"}}

  ListEmbeds:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.list_embeds.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/embeds}}

  DeleteEmbed:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.delete_embed.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/embeds/{kind}/{target_id}"}}

  GetEmbedFile:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.get_embed_file.handler
      Role: !GetAtt BareRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /embed.js}}
        Asset: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/embed/assets/{file}"}}

  GetEmbedPage:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.get_embed_page.handler
      Role: !GetAtt GreeterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/embed/{target_id}"}}
        Bundle: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/embed/bundle/{target_id}"}}
        Product: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/embed/product/{target_id}"}}

  SendMessage:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.embeds.send_message.handler
      Role: !GetAtt ChatRole.Arn
      Layers: [!Ref BuiltinsLayer, !Ref PricesLayer]
      Timeout: 130
      Environment: {Variables: {AWS_LAMBDA_EXEC_WRAPPER: /opt/bin/stream}}
      Events:
        Route:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: POST
            Path: /embed/chat
            ResponseTransferMode: RESPONSE_STREAM
            TimeoutInMillis: 135000

  # -------------------- Webhooks

  CreateWebhook:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.webhooks.create_webhook.handler
      Role: !GetAtt VaultRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/webhooks}}

  ListWebhooks:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.webhooks.list_webhooks.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/webhooks}}

  DeleteWebhook:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.webhooks.delete_webhook.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/webhooks/{webhook_id}"}}

  ListDeliveries:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.webhooks.list_deliveries.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/webhooks/{webhook_id}/deliveries"}}

  ReplayDelivery:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.webhooks.replay_delivery.handler
      Role: !GetAtt AnnouncerRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/webhooks/{webhook_id}/deliveries/{delivery_id}/replay"}}

  # -------------------- Money

  ListEntries:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.money.list_entries.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/ledger}}

  ListGrants:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.money.list_grants.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/grants}}

  GetEarnings:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.money.get_earnings.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/earnings}}

  ListSales:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.money.list_sales.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/earnings/calls}}

  RequestPayout:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.money.request_payout.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/payouts}}

  ListPayouts:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.money.list_payouts.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/payouts}}

  # -------------------- Admin

  AdminRunAudit:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.run_audit.handler
      Role: !GetAtt PayloadWriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/admin/audit}}

  AdminCreateGrant:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.create_grant.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/admin/grants}}

  AdminListGrants:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.list_grants.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/admin/grants}}

  AdminRevokeGrant:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.revoke_grant.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/admin/grants/{grant_id}/revoke"}}

  AdminListAccounts:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.list_accounts.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/admin/accounts}}

  AdminChangeAccount:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.change_account.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/admin/accounts/{username}"}}

  AdminResetPassword:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.reset_password.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/admin/accounts/{username}/reset-password"}}

  AdminSuspendTool:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.suspend_tool.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: PATCH, Path: "/api/admin/tools/{username}/{slug}"}}

  AdminCreateInvitation:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.create_invitation.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/admin/invitations}}

  AdminListInvitations:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.list_invitations.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/admin/invitations}}

  AdminDeleteInvitation:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.delete_invitation.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/admin/invitations/{invitation_id}"}}

  AdminListPayouts:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.list_payouts.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/admin/payouts}}

  AdminReviewPayout:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.review_payout.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: "/api/admin/payouts/{payout_id}"}}

  AdminDecidePayout:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.decide_payout.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/admin/payouts/{payout_id}"}}

  AdminListIssues:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.list_issues.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/admin/issues}}

  AdminCreateBridge:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.create_bridge.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: /api/admin/bridges}}

  AdminListBridges:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.list_bridges.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/admin/bridges}}

  AdminRevokeBridge:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.revoke_bridge.handler
      Role: !GetAtt AnnouncerRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: DELETE, Path: "/api/admin/bridges/{bridge_id}"}}

  AdminListRefunds:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.list_refunds.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/admin/refunds}}

  AdminPayRefund:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.pay_refund.handler
      Role: !GetAtt WriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/admin/refunds/{job_id}"}}

  AdminListPayments:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.list_payments.handler
      Role: !GetAtt ReaderRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: GET, Path: /api/admin/payments}}

  AdminDecidePayment:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.admin.decide_payment.handler
      Role: !GetAtt PayloadWriterRole.Arn
      Events:
        Route: {Type: Api, Properties: {RestApiId: !Ref Api, Method: POST, Path: "/api/admin/payments/{payment_id}"}}

  # -------------------- Workers

  JobTimeout:
    Type: AWS::Serverless::StateMachine
    Properties:
      Name: !Sub ${AWS::StackName}-job-timeout
      DefinitionUri: statemachines/job_timeout.asl.json
      DefinitionSubstitutions: {ExpireJobArn: !GetAtt ExpireJob.Arn}
      Policies:
        - Statement: [{Effect: Allow, Action: ["lambda:InvokeFunction"], Resource: !GetAtt ExpireJob.Arn}]

  ExpireJob:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workers.expire_job.handler
      Role: !GetAtt AnnouncerRole.Arn

  Workflow:
    Type: AWS::Serverless::StateMachine
    Properties:
      Name: !Sub ${AWS::StackName}-workflow
      DefinitionUri: statemachines/workflow.asl.json
      DefinitionSubstitutions: {AdvanceRunArn: !GetAtt AdvanceRun.Arn}
      Policies:
        - Statement: [{Effect: Allow, Action: ["lambda:InvokeFunction"], Resource: !GetAtt AdvanceRun.Arn}]

  AdvanceRun:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workers.advance_run.handler
      Role: !GetAtt RunnerRole.Arn
      Layers: [!Ref BuiltinsLayer, !Ref PricesLayer]
      Timeout: 260

  Deliver:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workers.deliver.handler
      Role: !GetAtt DelivererRole.Arn
      Events:
        Queue:
          Type: SQS
          Properties:
            Queue: !GetAtt DeliveryQueue.Arn
            BatchSize: 1 # So that a slow receiver holds up nobody else's delivery.
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: {MaximumConcurrency: 50} # So that slow receivers cannot starve the API.

  Sweep:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workers.sweep.handler
      Role: !GetAtt StarterRole.Arn
      Timeout: 60
      Events:
        EachMinute: {Type: Schedule, Properties: {Schedule: rate(1 minute)}}

  ReconcilePayments:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workers.reconcile_payments.handler
      Role: !GetAtt ReconcilerRole.Arn
      Timeout: 180
      Events:
        Timer: {Type: Schedule, Properties: {Schedule: rate(1 minute)}}

  CheckAttestations:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workers.check_attestations.handler
      Role: !GetAtt AttesterRole.Arn
      Timeout: 90
      Events:
        Timer: {Type: Schedule, Properties: {Schedule: rate(1 minute)}}

  SaveCatalog:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workers.save_catalog.handler
      Role: !GetAtt IndexerRole.Arn
      Layers: [!Ref SearchLayer]
      MemorySize: 1024
      Timeout: 300
      Events:
        Timer: {Type: Schedule, Properties: {Schedule: rate(1 minute)}}

  CrawlBazaar:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workers.crawl_bazaar.handler
      Role: !GetAtt IndexerRole.Arn
      Layers: [!Ref SearchLayer]
      MemorySize: 1024
      Timeout: 600
      Events:
        Timer: {Type: Schedule, Properties: {Schedule: rate(30 minutes)}}

  FollowChain:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile}
    Properties:
      Handler: functions.workers.follow_chain.handler
      Role: !GetAtt ChainReaderRole.Arn
      Timeout: 280
      Events:
        Timer: {Type: Schedule, Properties: {Schedule: rate(5 minutes)}}

  # -------------------- Logs and alarms

  Logs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  AlarmTopic:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties:
      TopicArn: !Ref AlarmTopic
      Protocol: email
      Endpoint: !Ref AlarmEmail

  FaultsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A request ended in 500 or 503, or a worker crashed. A failing provider does not count.
      Namespace: Toolbooth
      MetricName: Faults
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  StuckPaymentsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The outcome of an x402 payment has been unknown for 15 minutes.
      Namespace: Toolbooth
      MetricName: StuckPayments
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  AttestationsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: An agent's attestation could not be read, so revoking it on chain would do nothing.
      Namespace: Toolbooth
      MetricName: UnreadAttestations
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Minimum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  ServerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Over a quarter of requests end in 5xx, whether by our fault or a provider's.
      Namespace: AWS/ApiGateway
      MetricName: 5XXError
      Dimensions: [{Name: ApiName, Value: !Ref AWS::StackName}]
      Statistic: Average
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0.25
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  SweeperAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The sweeper has failed on an item, is behind, or has not run. Holds may stay open.
      Namespace: Toolbooth
      MetricName: SweepFailures
      Dimensions: [{Name: service, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!Ref AlarmTopic]

  JobTimeoutAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A timeout could not end its job, and has left it to the sweeper.
      Namespace: AWS/States
      MetricName: ExecutionsFailed
      Dimensions: [{Name: StateMachineArn, Value: !Ref JobTimeout}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  DeadLetterAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A delivery has failed its last retry. Its owner can replay it; then purge the queue.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeadLetterQueue.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  TableThrottleAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: DynamoDB is throttling writes.
      Namespace: AWS/DynamoDB
      MetricName: WriteThrottleEvents
      Dimensions: [{Name: TableName, Value: !If [IsRestored, !Ref RestoredTable, !Ref Table]}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 10
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

Outputs:
  ApiUrl:
    Description: The base URL for clients.
    Value: !If
      - HasDomain
      - !Sub https://${DomainName}
      - !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/live
  DomainTarget:
    Condition: HasDomain
    Description: Point DomainName here, with a CNAME or an alias record.
    Value: !GetAtt Domain.RegionalDomainName
  SettingsFunction:
    Description: The function from which `toolbooth admin` reads this stack's settings.
    Value: !Ref SignUp
  TableName:
    Description: The table in use, which is what to back up.
    Value: !If [IsRestored, !Ref RestoredTable, !Ref Table]
  AlarmTopicArn:
    Description: The topic that every alarm notifies.
    Value: !Ref AlarmTopic
