//! Works out CloudFormation's `!Ref`, `!Sub` and the like, as far as our template uses them.

use anyhow::{Context, Result, bail};
use serde_json::{Map, Value};
use serde_norway::Value as Yaml;

use crate::aws::{ACCOUNT, REGION};

/// One template file with its parameters.
pub struct Scope {
    pub template: Yaml,
    pub parameters: Map<String, Value>,
}

impl Scope {
    pub fn evaluate(&self, yaml: &Yaml) -> Result<Value> {
        Ok(match yaml {
            Yaml::Tagged(call) => self.call(&call.tag.to_string(), &call.value)?,
            Yaml::Sequence(items) => items.iter().map(|item| self.evaluate(item)).collect::<Result<_>>()?,
            Yaml::Mapping(members) => {
                let member = |(name, value)| Ok((self.text(name)?, self.evaluate(value)?));
                Value::Object(members.iter().map(member).collect::<Result<_>>()?)
            }
            scalar => serde_json::to_value(scalar)?,
        })
    }

    /// The physical name and the properties of each resource of one type.
    pub fn resources(&self, kind: &str) -> Result<Vec<(String, Value)>> {
        let resources = self.template["Resources"].as_mapping().context("the template has no Resources")?;
        (resources.iter().filter(|(_, resource)| resource["Type"] == kind))
            .map(|(id, resource)| {
                Ok((physical_name(&self.text(id)?), self.evaluate(&resource["Properties"])?))
            })
            .collect()
    }

    fn call(&self, function: &str, argument: &Yaml) -> Result<Value> {
        Ok(match function {
            "!Ref" | "!GetAtt" => self.look_up(&self.text(argument)?),
            "!Sub" => self.substitute(&self.text(argument)?).into(),
            "!Equals" => (self.text(&argument[0])? == self.text(&argument[1])?).into(),
            "!Not" => (self.evaluate(&argument[0])? == false).into(),
            "!And" => self.list(argument)?.iter().all(|holds| holds == true).into(),
            "!Or" => self.list(argument)?.iter().any(|holds| holds == true).into(),
            "!Condition" => self.evaluate(&self.template["Conditions"][self.text(argument)?])?,
            "!Split" => self.text(&argument[1])?.split(&self.text(&argument[0])?).collect(),
            "!Select" => self.evaluate(&argument[1])?[self.text(&argument[0])?.parse::<usize>()?].take(),
            "!Join" => {
                let parts: Vec<_> = self.list(&argument[1])?.iter().map(as_text).collect();
                parts.join(&self.text(&argument[0])?).into()
            }
            "!If" => {
                let holds = self.call("!Condition", &argument[0])? == true;
                self.evaluate(&argument[if holds { 1 } else { 2 }])?
            }
            _ => bail!("`shapesync dev` cannot work out the template's {function}"),
        })
    }

    fn look_up(&self, name: &str) -> Value {
        match name {
            "AWS::NoValue" => Value::Null,
            "AWS::StackName" => "shapesync".into(),
            "AWS::Region" => REGION.into(),
            "AWS::AccountId" => ACCOUNT.into(),
            _ => self.parameters.get(name).cloned().unwrap_or_else(|| physical_name(name).into()),
        }
    }

    fn substitute(&self, mut pattern: &str) -> String {
        let mut result = String::new();
        while let Some((before, rest)) = pattern.split_once("${")
            && let Some((name, after)) = rest.split_once('}')
        {
            result += before;
            result += &as_text(&self.look_up(name));
            pattern = after;
        }
        result + pattern
    }

    fn list(&self, yaml: &Yaml) -> Result<Vec<Value>> {
        Ok(serde_json::from_value(self.evaluate(yaml)?)?)
    }

    fn text(&self, yaml: &Yaml) -> Result<String> {
        Ok(as_text(&self.evaluate(yaml)?))
    }
}

/// Here a resource has one name, which also stands for its ARN and its other attributes.
fn physical_name(reference: &str) -> String {
    reference.split('.').next().unwrap_or(reference).to_lowercase()
}

pub fn as_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}
