//! The resources, routes and parameters of the template.

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::{Map, Value};
use serde_norway::Value as Yaml;

use super::function::Function;
use super::intrinsics::{Scope, as_text};

const MAIN: &str = include_str!("../../../template.yaml");
const ROUTES: &str = include_str!("../../../stacks/routes.yaml");

pub struct Template {
    pub table: Resource,
    pub bucket: Resource,
    pub event_bus: String,
    pub queues: Vec<String>,
    pub functions: Vec<Function>,
    pub http_routes: Vec<Route>,
    pub socket_routes: Vec<Route>,
    /// What the parameter OidcIssuer adds to the trusted issuers.
    pub issuers: Vec<Value>,
    /// The claim of a token that names its holder's groups.
    pub groups_claim: String,
}

pub struct Resource {
    pub name: String,
    pub properties: Value,
}

pub struct Route {
    /// Such as `ANY /v1/uploads/{proxy+}` or `$connect`.
    pub key: String,
    pub function: String,
}

impl Template {
    pub fn load(overrides: &[(String, String)]) -> Result<Self> {
        let template = serde_norway::from_str(MAIN)?;
        let main = Scope { parameters: parameters(&template, overrides)?, template };
        let globals = main.evaluate(&main.template["Globals"]["Function"])?;
        let functions = (main.resources("AWS::Serverless::Function")?.into_iter())
            .map(|(name, properties)| Function::read(&name, &globals, &properties).context(name))
            .collect::<Result<Vec<_>>>()?;

        let passed = main.evaluate(&main.template["Resources"]["Routes"]["Properties"]["Parameters"])?;
        let nested =
            Scope { template: serde_norway::from_str(ROUTES)?, parameters: Map::deserialize(passed)? };
        let issuers = match as_text(&main.parameters["OidcIssuer"]).as_str() {
            "" => Vec::new(),
            _ => serde_json::from_str(&as_text(&globals["Environment"]["Variables"]["ISSUERS"]))?,
        };
        Ok(Self {
            table: only(&main, "AWS::DynamoDB::Table")?,
            bucket: only(&main, "AWS::S3::Bucket")?,
            event_bus: only(&main, "AWS::Events::EventBus")?.name,
            http_routes: routes(&nested, "HttpApi", &functions)?,
            socket_routes: routes(&nested, "SocketApi", &functions)?,
            queues: main.resources("AWS::SQS::Queue")?.into_iter().map(|(name, _)| name).collect(),
            groups_claim: as_text(&globals["Environment"]["Variables"]["GROUPS_CLAIM"]),
            functions,
            issuers,
        })
    }
}

fn only(scope: &Scope, kind: &str) -> Result<Resource> {
    let (name, properties) =
        scope.resources(kind)?.pop().with_context(|| format!("the template has no {kind}"))?;
    Ok(Resource { name, properties })
}

fn routes(scope: &Scope, api: &str, functions: &[Function]) -> Result<Vec<Route>> {
    let integrations = scope.resources("AWS::ApiGatewayV2::Integration")?;
    let function_of = |route: &Value| {
        let target = route["Target"].as_str()?.strip_prefix("integrations/")?;
        let (_, integration) = integrations.iter().find(|(name, _)| name == target)?;
        let uri = integration["IntegrationUri"].as_str()?;
        functions.iter().find(|function| uri.split('/').any(|part| part == function.resource))
    };
    let mut routes = Vec::new();
    for (name, route) in scope.resources("AWS::ApiGatewayV2::Route")? {
        if Some(&route["ApiId"]) == scope.parameters.get(api) {
            let function = function_of(&route).with_context(|| format!("{name} leads to no function"))?;
            routes.push(Route { key: as_text(&route["RouteKey"]), function: function.name.clone() });
        }
    }
    Ok(routes)
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Parameter {
    r#type: String,
    #[serde(default)]
    default: Value,
    min_value: Option<i64>,
    max_value: Option<i64>,
    allowed_values: Option<Vec<Value>>,
}

fn parameters(template: &Yaml, overrides: &[(String, String)]) -> Result<Map<String, Value>> {
    let mut declared = std::collections::BTreeMap::<String, Parameter>::deserialize(&template["Parameters"])?;
    for (name, value) in overrides {
        let Some(parameter) = declared.get_mut(name) else {
            bail!(
                "the template has no parameter {name}; it has {}",
                Vec::from_iter(declared.into_keys()).join(", ")
            );
        };
        parameter.check(value).with_context(|| format!("--param {name}={value}"))?;
        parameter.default = value.as_str().into();
    }
    Ok(declared.into_iter().map(|(name, parameter)| (name, parameter.default)).collect())
}

impl Parameter {
    fn check(&self, value: &str) -> Result<()> {
        if let Some(allowed) = &self.allowed_values {
            let allowed: Vec<_> = allowed.iter().map(as_text).collect();
            ensure!(
                allowed.iter().any(|allowed| allowed == value),
                "it must be one of {}",
                allowed.join(", ")
            );
        }
        if self.r#type == "Number" {
            let number: i64 = value.parse().ok().context("it must be a whole number")?;
            let (least, most) = (self.min_value.unwrap_or(i64::MIN), self.max_value.unwrap_or(i64::MAX));
            ensure!(number >= least, "it must be at least {least}");
            ensure!(number <= most, "it must be at most {most}");
        }
        Ok(())
    }
}
